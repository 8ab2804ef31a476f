using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Reads the history (the table of applied migrations) of any migration tool. The result says which of this folder's files the history
/// lists.
/// </summary>
/// <remarks>
/// The reader needs no knowledge of the tool. A table counts as a history if its columns fit a supported format, or if its name has a
/// typical part such as "migrat". Tools name their columns differently, but nearly all store a file's name, version or checksum.
/// <see cref="HistoryRow"/> picks those values out of a row, and <see cref="HistoryRowMatcher"/> finds the file that they describe.
/// </remarks>
/// <param name="ownState">The folder, and the history that dbwrap is using for the folder.</param>
/// <param name="formats">The formats, besides the folder's own, whose history tables can be recognised by their columns.</param>
internal sealed class OtherHistoryReader(ISqlSession session, DatabaseState ownState, IEnumerable<MigrationFormat> formats)
{
    /// <summary>The schemas that tools create in order to keep their history apart from the application's tables.</summary>
    public static readonly string[] ToolSchemas = ["drizzle", "supabase_migrations", "atlas_schema_revisions", "grate", "hdb_catalog"];

    // A history might have several rows for one migration. The limit protects against a large table that only looks like a history.
    private const int MaxRows = 4 * FolderListing.MaxMigrations;

    // Parts of the names that tools give their history, in lower case and without underscores.
    private static readonly string[] TypicalNameParts =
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

    /// <summary>Reads a table if the table looks like a history.</summary>
    /// <returns>
    /// An empty list if the table is not a history, and normally one history otherwise. The exception is dbwrap's journal (the
    /// <c>dbwrap_log</c> table), which records the migrations of all histories in its schema. The list then has one element for each of
    /// those histories, except for the history that dbwrap is using now.
    /// </returns>
    public List<OtherHistoryTable> Read(CatalogTable table)
    {
        if (table.Name == StateTables.JournalName)
        {
            return ReadJournal(table);
        }

        var candidateFormats = formats.Prepend(ownState.Folder.Format);
        var format = candidateFormats.FirstOrDefault(candidate => candidate.History.MatchesColumns(table.Columns));
        if (!LooksLikeHistory(table, format))
        {
            return [];
        }

        var columns = HistoryRow.FindUsefulColumns(table);
        var rows = SelectRows(table, columns, filterAndOrder: "");
        var history = new OtherHistoryTable(table, table.Name, format);
        MatchRows(history, rows, columns);
        return [history];
    }

    private List<OtherHistoryTable> ReadJournal(CatalogTable journal)
    {
        var columns = HistoryRow.FindUsefulColumns(journal);
        var rows = SelectRows(journal, columns, $"WHERE outcome = '{JournalOutcome.Succeeded}' ORDER BY id");
        var historyNameColumn = columns.IndexOf("history_table");
        var ownHistory = ownState.Tables.History;

        var histories = new List<OtherHistoryTable>();
        foreach (var rowsOfHistory in rows.GroupBy(row => row.Text(historyNameColumn)))
        {
            var historyName = rowsOfHistory.Key;
            if (journal.Schema == ownHistory.Schema && historyName == ownHistory.Name)
            {
                continue;
            }

            var history = new OtherHistoryTable(journal, historyName, format: null);
            MatchRows(history, rowsOfHistory.ToList(), columns);
            histories.Add(history);
        }

        return histories;
    }

    private static bool LooksLikeHistory(CatalogTable table, MigrationFormat? format)
    {
        // A single column named "version" fits some formats, but is too common to identify a history.
        if (format is not null && table.Columns.Count != 1)
        {
            return true;
        }

        var normalizedName = HistoryRow.NormalizeName(table.Name);
        return TypicalNameParts.Any(normalizedName.Contains);
    }

    /// <summary>Reads some columns of a table as text. Returns no rows if this login is not allowed to read the table.</summary>
    private IReadOnlyList<Row> SelectRows(CatalogTable table, List<string> columns, string filterAndOrder)
    {
        if (!table.IsReadable)
        {
            return [];
        }

        var dialect = session.Engine.Dialect;
        var textColumns = columns.Select(column => dialect.Cast(dialect.QuoteIdentifier(column), SqlType.Text));

        // Even without a useful column, it matters whether the table has rows.
        var selectList = columns.Count == 0 ? "NULL" : string.Join(", ", textColumns);
        var select = $"SELECT {selectList} FROM {dialect.QuoteName(table.FullName)} {filterAndOrder}";
        return session.Read(dialect.Limit(select, MaxRows));
    }

    /// <summary>
    /// Marks the files of the given rows as applied or not applied in <paramref name="history"/>. The last row of a file wins.
    /// </summary>
    private void MatchRows(OtherHistoryTable history, IReadOnlyList<Row> rows, List<string> columns)
    {
        // A repeatable migration, such as Flyway's R__views.sql, is meant to run again, so its rows do not matter here.
        var files = ownState.Folder.Migrations.Where(migration => !migration.IsRepeatable).ToList();
        var matchesOnlyByChecksum = IsWrittenByDbwrap(history.Table);
        var matcher = new HistoryRowMatcher(files, matchesOnlyByChecksum);
        var storesOnlyLatestVersion = StoresOnlyLatestVersion(history, rows.Count);
        foreach (var row in rows)
        {
            var historyRow = new HistoryRow(row, columns);
            var match = matcher.FindFile(historyRow);
            if (match is null)
            {
                NoteUnmatchedRow(history, historyRow, matchesOnlyByChecksum);
                continue;
            }

            if (!historyRow.IsSuccess)
            {
                history.MarkNotApplied(match.File);
                continue;
            }

            var earlierFiles = storesOnlyLatestVersion ? files.TakeWhile(file => file != match.File) : [];
            foreach (var appliedFile in earlierFiles.Append(match.File))
            {
                history.MarkApplied(appliedFile, match.IsCertain);
            }
        }
    }

    private static void NoteUnmatchedRow(OtherHistoryTable history, HistoryRow row, bool matchesOnlyByChecksum)
    {
        var identifiesNoFile = row.Version is null && row.FileStems.Count == 0;
        if (identifiesNoFile && !matchesOnlyByChecksum)
        {
            history.IsContentUnknown = true;
        }

        // Some tools insert a row with the version 0 when they create their table. That row is not a migration.
        var isInitialRow = row.Version is "0" or "";
        if (!isInitialRow)
        {
            history.ListsUnknownMigrations = true;
        }
    }

    /// <summary>Returns true for dbwrap's journal and for a history in dbwrap's format, which has the column tested here.</summary>
    private static bool IsWrittenByDbwrap(CatalogTable table) =>
        table.Name == StateTables.JournalName || table.Columns.Contains("execution_time_ms");

    /// <summary>Returns true if the history stores only the highest applied version. All earlier files then count as applied.</summary>
    private static bool StoresOnlyLatestVersion(OtherHistoryTable history, int rowCount)
    {
        if (history.Format is not null && history.Format.History.StoresOnlyHighestVersion)
        {
            return true;
        }

        // A table "schema_version" with one column and one row stores only the highest version, even if its tool is unknown.
        return history.Table.Name == "schema_version" && history.Table.Columns is ["version"] && rowCount == 1;
    }
}
