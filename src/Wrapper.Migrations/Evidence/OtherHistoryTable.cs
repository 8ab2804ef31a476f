using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// A table, not the history in use, in which some tool records migrations. Tools differ in their columns, and much less in what
/// those hold: a file's name, its version or its checksum.
/// </summary>
/// <param name="Format">Null if dbwrap has none with these columns.</param>
internal sealed record OtherHistoryTable(CatalogTable Table, MigrationFormat? Format)
{
    /// <summary>Where tools keep their table outside the application's schema.</summary>
    public static readonly string[] ToolSchemas = ["drizzle", "supabase_migrations", "atlas_schema_revisions", "grate", "hdb_catalog"];

    private const int MostRows = 4 * FolderListing.MaxMigrations;

    // From here on a version is a time, which two applications do not share by chance.
    private const int TimestampDigits = 10;

    private static readonly string[] NameParts =
    [
        "migrat",
        "schemaversion",
        "schemahistory",
        "schemarevision",
        "changelog",
        "scriptsrun",
        "dbversion",
        "evolutions",
    ];

    private static readonly string[] FileColumns =
    [
        "id",
        "name",
        "filename",
        "file",
        "script",
        "scriptname",
        "migration",
        "migrationid",
        "migrationname",
        "tag",
    ];

    /// <summary>The pending or applied files that it lists, and for each whether chance could not explain that.</summary>
    public Dictionary<Migration, bool> Listed { get; } = [];

    /// <summary>Whether it lists anything that the folder lacks.</summary>
    public bool HasStrangers { get; private set; }

    /// <summary>There is no telling which files its rows stand for.</summary>
    public bool IsOpaque { get; private set; } = !Table.IsReadable;

    /// <summary>For the journal, the history that the rows belong to.</summary>
    public string Name { get; init; } = Table.Name;

    public KnownTool? Tool => KnownTools.OfTable(Table.Schema, Table.Name, Table.Columns);

    /// <param name="own">The history in use, whose rows in the journal are left out.</param>
    public static IEnumerable<OtherHistoryTable> Read(ISqlSession session, CatalogTable table, DatabaseState own, IEnumerable<MigrationFormat> formats)
    {
        var format = formats.Prepend(own.Folder.Format).FirstOrDefault(known => known.History.Fits(table.Columns));
        var isJournal = table.Name == StateTables.JournalName;

        // One column called "version" is little to go by.
        if (!isJournal && (format is null || table.Columns.Count == 1) && !NameParts.Any(Plain(table.Name).Contains))
        {
            return [];
        }

        // In grate's table, version_id counts the runs.
        var columns = table.Columns.Where(column => RoleOf(column) is not null).ToList();
        columns.RemoveAll(column => column == "version_id" && table.Columns.Contains("script_name"));
        var dialect = session.Engine.Dialect;
        var select = columns.Select(column => dialect.Cast(dialect.QuoteIdentifier(column), SqlType.Text)).DefaultIfEmpty("NULL");
        var where = isJournal ? $"WHERE outcome = '{JournalOutcome.Succeeded}' ORDER BY id" : "";
        var rows = table.IsReadable
            ? session.Read(dialect.Limit($"SELECT {string.Join(", ", select)} FROM {dialect.QuoteName(table.FullName)} {where}", MostRows))
            : [];
        var owner = columns.IndexOf("history_table");
        return !isJournal
            ? [new OtherHistoryTable(table, format).Match(rows, columns, own.Folder)]
            : rows.GroupBy(row => row.Text(owner))
                .Where(group => (table.Schema, group.Key) != (own.Tables.History.Schema, own.Tables.History.Name))
                .Select(group => new OtherHistoryTable(table, null) { Name = group.Key }.Match(group, columns, own.Folder));
    }

    private static string Plain(string name) => name.Replace("_", "", StringComparison.Ordinal).ToLowerInvariant();

    private static Role? RoleOf(string column) =>
        Plain(column) switch
        {
            var name when FileColumns.Contains(name) => Role.File,
            "version" or "versionid" => Role.Version,
            "checksum" or "hash" => Role.Checksum,
            "success" or "isapplied" or "up" or "direction" => Role.Success,
            "dirty" or "rolledbackat" => Role.Failure,
            "description" or "historytable" => Role.Title,
            _ => null,
        };

    private static bool IsSet(string cell) => cell is not ("false" or "0" or "down");

    private OtherHistoryTable Match(IEnumerable<Row> rows, List<string> columns, MigrationFolder folder)
    {
        var files = folder.Migrations.Where(file => !file.IsRepeatable).ToList();
        var (byName, byVersion) = (files.ToLookup(file => MigrationName.Stem(file.Name)), files.ToLookup(file => MigrationName.Number(file.Version)));
        var bySum = files.SelectMany(file => new[] { file.Checksum, file.ToolChecksum }.OfType<string>(), (file, sum) => (file, sum))
            .ToLookup(pair => pair.sum, pair => pair.file);

        // dbwrap's own checksums say for certain which text has run.
        var goesBySum = Table.Name == StateTables.JournalName || Table.Columns.Contains("execution_time_ms");
        var keepsOnlyLatest =
            Format?.History.KeepsOnlyLatest == true || (Table is { Name: "schema_version", Columns: ["version"] } && rows.Count() == 1);
        foreach (var row in rows)
        {
            var cells = columns
                .Index()
                .Where(cell => row[cell.Index] is not null)
                .ToLookup(cell => RoleOf(cell.Item), cell => row.Text(cell.Index));
            var names = cells[Role.File].Where(name => !name.All(char.IsAsciiDigit)).Select(MigrationName.Stem).ToList();
            var times = cells[Role.File].Where(id => id.Length >= TimestampDigits && id.All(char.IsAsciiDigit));
            var version = cells[Role.Version].Concat(times).Select(MigrationName.Number).FirstOrDefault();
            var same = cells[Role.Checksum].SelectMany(sum => bySum[sum]).ToList();
            var (file, isSure) =
                same.Count > 0 ? (same.Find(one => MigrationName.Number(one.Version) == version) ?? same[0], true)
                : goesBySum ? (null, false)
                : names.SelectMany(name => byName[name]).FirstOrDefault() is { } named ? (named, true)
                : version is not null && byVersion[version].FirstOrDefault() is { } numbered
                    ? (numbered, version.Length >= TimestampDigits || names.Concat(cells[Role.Title]).Any(SaysTitleOf(numbered)))
                : (null, false);
            if (file is null)
            {
                IsOpaque |= !goesBySum && version is null && names.Count == 0;
                HasStrangers |= version is not ("0" or "");
            }
            else if (!cells[Role.Success].All(IsSet) || cells[Role.Failure].Any(IsSet))
            {
                Listed.Remove(file);
            }
            else
            {
                var earlier = keepsOnlyLatest ? files.TakeWhile(other => other != file) : [];
                earlier.Append(file).ToList().ForEach(listed => Listed[listed] = isSure);
            }
        }

        return this;

        static Func<string, bool> SaysTitleOf(Migration file) => text => MigrationName.Title(text) == MigrationName.Title(file.Name);
    }

    private enum Role
    {
        File,
        Version,
        Checksum,
        Success,
        Failure,
        Title,
    }
}
