using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// What the rest of the database says against running a file. Other applications and other tenants have histories too, so a record
/// counts only as far as the tables bear it out.
/// </summary>
internal sealed class OtherHistoryEvidence(
    ISqlSession session,
    DatabaseStatus survey,
    TableCatalog catalog,
    CreatedTables footprint,
    IEnumerable<MigrationFormat> formats
)
{
    private readonly StateTables own = survey.State.Tables;

    private string Home => own.History.Schema;

    private IReadOnlyList<string> Nearby => [.. own.Searched, own.WorkingSchema, .. OtherHistoryTable.ToolSchemas];

    private List<OtherHistoryTable> Neighbours => field ??= Histories(catalog.In(Nearby));

    /// <summary>Another history that the application can see lists pending files.</summary>
    public RerunEvidence? ListedNearby(IReadOnlyList<Migration> pending) =>
        Neighbours
            .Select(other =>
            {
                var files = pending.Where(other.Listed.ContainsKey).ToList();
                var isSure = files.TrueForAll(file => other.Listed[file]);
                var tables = footprint.Of(files);
                var isBorneOut =
                    tables.Count == 0
                        ? (isSure && !other.HasStrangers) || (survey.IsFresh && NamedBy(files, catalog.In(Home)).Any(HasRows))
                        : 2 * tables.Count(table => Has(table, isSure ? other : null)) > tables.Count;
                return files.Count > 0 && isBorneOut ? Lists(other, files) : null;
            })
            .OfType<RerunEvidence>()
            .OrderByDescending(sign => (sign.Files.Count, sign.Remedy is not null))
            .FirstOrDefault();

    /// <summary>For a database in which nothing is on record: the first tables that the plan would create are there.</summary>
    public RerunEvidence? AlreadyBuilt(IReadOnlyList<Migration> pending, IEnumerable<MigrationStep> steps)
    {
        var first = steps.Select(step => footprint.Of(step.Migration)).FirstOrDefault(tables => tables.Count > 0) ?? [];
        var built = $"The database already has {MessageText.List(first.Select(table => table.ToString()))}, which the first migrations create";
        if (first.Count > 0 && Neighbours.Find(other => other.IsOpaque && first.All(table => Has(table, other))) is { } opaque)
        {
            var why = opaque.Table.IsReadable ? "does not say which files it has run" : "is closed to this login";
            return new RerunEvidence($"{built}, and the history {opaque.Table.FullName} {why}", [])
            {
                Remedy = opaque.Table.IsReadable ? KeepTool(opaque) : null,
            };
        }

        if (first.Count == 0 || !first.All(table => Has(table, null)))
        {
            return null;
        }

        // Files that name their schemas do the same work wherever the history is.
        var far = Histories(catalog.All.Where(table => !Nearby.Contains(table.Schema)))
            .Select(other => Lists(other, [.. pending.Where(file => other.Listed.GetValueOrDefault(file))]))
            .FirstOrDefault(sign => footprint.Of(sign.Files) is { Count: > 0 } tables && tables.All(table => Has(table, null)));
        return far
            ?? (own.History.Exists ? new RerunEvidence($"{built}, and its history {own.History.Name} is empty", []) : null)
            ?? (catalog.Has(new("hdb_catalog", "hdb_version")) ? new RerunEvidence($"{built}, and Hasura keeps its own record of them", []) : null);
    }

    /// <summary>For the formats whose own tools refuse to begin on a schema that has tables and no history.</summary>
    public RerunEvidence? InUse(IReadOnlyList<Migration> pending, ILogger log)
    {
        var tables = own.History.Exists ? [] : catalog.In(Home).Where(table => table.Name != StateTables.JournalName).ToList();
        if (tables.Count == 0)
        {
            return null;
        }

        var created = footprint.Of(pending).Select(table => table.Name).ToHashSet();
        var shared = NamedBy(pending, tables)
            .Where(table => created.Contains(table.Name) || HasRows(table))
            .Select(table => table.Name)
            .ToList();
        if (shared.Count == 0)
        {
            var names = MessageText.List(tables.Select(table => table.Name));
            log.Warning("The schema has no history and is not empty, but no migration can touch a row of {Tables}", names);
            return null;
        }

        return new RerunEvidence($"The schema has no history, and yet it has {MessageText.List(shared)}, which the migrations name", []);
    }

    /// <summary>A tool that is given a schema puts its history and the tables there. <c>--table</c> moves only the history.</summary>
    public WrapperException? Astray(IEnumerable<Migration> pending)
    {
        if (Home == own.WorkingSchema || catalog.In(Home).Count() <= 1 || survey.Folder.Callbacks is not { BeforeAll: [], BeforeEach: [] })
        {
            return null;
        }

        var tables = footprint.Of(survey.Folder.Migrations.Except(survey.Pending)).Where(table => table.Schema is null).ToList();
        var there = tables.FindAll(table => catalog.Has(table, Home));
        var stray =
            there.Count == 0
            || tables.Exists(table => catalog.Has(table, own.WorkingSchema) && !there.Contains(table))
            || there.TrueForAll(table => catalog.Has(table, own.WorkingSchema))
                ? null
                : pending.FirstOrDefault(file => footprint.Of(file).Any(table => table.Schema is null));
        return stray is null
            ? null
            : new WrapperException(
                ExitCode.Unfit,
                $"The applied migrations made {MessageText.List(there.Select(table => table.Name))} in the schema {Home}, "
                    + $"and {stray.Path} would create its tables in {own.WorkingSchema}. Nothing was applied.",
                $"Add schema={Home} to the URL. If they belong in {own.WorkingSchema}, name that schema in the file."
            );
    }

    private static string KeepTool(OtherHistoryTable other) =>
        other.Tool is { } tool
            ? $"That table is {tool.Name}'s. {tool.Advice}"
            : "To keep the tool that wrote it, let dbwrap start it with --migrate-command.";

    private IEnumerable<CatalogTable> NamedBy(IEnumerable<Migration> files, IEnumerable<CatalogTable> tables) =>
        files
            .Select(footprint.Parse)
            .OfType<SqlScript>()
            .SelectMany(script => tables.Where(table => script.References.MayReferTo(table.Name)))
            .Distinct();

    private bool HasRows(CatalogTable table)
    {
        var dialect = session.Engine.Dialect;
        var selectFirstRow = dialect.Limit($"SELECT 1 FROM {dialect.QuoteName(table.FullName)}", maxRows: 1);
        return !table.IsReadable || session.Read(selectFirstRow).Count > 0;
    }

    /// <param name="beside">A history in whose schema, if that is on the search path, the table may be as well.</param>
    private bool Has(QualifiedName table, OtherHistoryTable? beside) =>
        catalog.Has(table, [own.WorkingSchema, Home, .. own.Searched.Where(schema => schema == beside?.Table.Schema)]);

    private List<OtherHistoryTable> Histories(IEnumerable<CatalogTable> tables) =>
        [
            .. tables
                .Where(table => table.Schema != Home || !table.Name.Equals(own.History.Name, StringComparison.OrdinalIgnoreCase))
                .SelectMany(table => OtherHistoryTable.Read(session, table, survey.State, formats)),
        ];

    private RerunEvidence Lists(OtherHistoryTable other, List<Migration> files)
    {
        var name = other.Table.Schema == own.WorkingSchema && Home == own.WorkingSchema ? other.Name : $"{other.Table.Schema}.{other.Name}";
        var source = other.Name == other.Table.Name ? $"The table {name}" : $"The journal of the history {name}";
        var format = survey.Folder.Format;

        // The formats that go by names would take each half of a pair for a migration.
        var isPaired = files.Exists(file => file.Name.EndsWith(".up.sql", StringComparison.Ordinal));
        return new RerunEvidence(
            $"{source} lists {MessageText.List(files.Select(file => file.Name))} as applied, and {own.History.Name} does not",
            files
        )
        {
            Remedy =
                other.Format == format ? $"If that is this folder's history, pass --table {name}."
                : other.Format is { IsOwn: true }
                    ? $"The folder is read in {format.Name}'s format. If it is dbwrap's own, pass --format native."
                : other.Format is { TakesNumbersOfNames: true } lookalike && !isPaired
                    ? $"If the folder is in {lookalike.Name}'s format, pass --format {lookalike.Name} --table {name}."
                : other.Name == other.Table.Name ? KeepTool(other)
                : null,
        };
    }
}
