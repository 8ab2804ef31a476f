using Serilog.Core;
using Wrapper.Formats.Detection;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Sql.TextFiles;
using Wrapper.Migrations.State;
using Wrapper.Sqlite;

namespace Wrapper.UnitTests.Planning;

/// <summary>
/// A migration folder and the content of a database's tables, all in memory. A test describes the situation, and then checks the status
/// or the plan that follows from it. No file is read and no connection is opened.
/// </summary>
internal sealed record Scenario(params Migration[] Files)
{
    private const string BackgroundSql = "-- dbwrap: background\n-- dbwrap: batch\nUPDATE users SET email = login WHERE email IS NULL;\n";

    /// <summary>The database is never opened. Planning uses it only to split SQL into statements.</summary>
    private static readonly IDatabase Database = SqliteEngine.Instance.Open("sqlite:app.db", new LoginOptions(_ => null, Logger.None))!;

    public string FormatName { get; init; } = "native";

    /// <summary>The rows of the history table.</summary>
    public AppliedMigration[] Applied { get; init; } = [];

    /// <summary>The versions that the history table marks as dirty.</summary>
    public string[] Dirty { get; init; } = [];

    /// <summary>The rows of <c>dbwrap_log</c>, with the oldest first.</summary>
    public JournalEntry[] Journal { get; init; } = [];

    /// <summary>If this is set, the history cannot be read for this reason.</summary>
    public WrapperException? HistoryError { get; init; }

    /// <summary>If this is set, the journal cannot be read for this reason.</summary>
    public WrapperException? JournalError { get; init; }

    public SquashedBaseline? Baseline { get; init; }

    public bool AllowsOutOfOrder { get; init; }

    public bool ListsVersionsOutOfOrder { get; init; }

    /// <summary>Creates a migration with a name like <c>1_step.sql</c>, which has a down file.</summary>
    public static Migration File(int version, string title = "step")
    {
        var name = $"{version}_{title}.sql";
        return new Migration($"{version}", name, $"db/{name}", $"checksum of {name}", () => Sql("SELECT 1;"))
        {
            LoadDown = () => Sql("SELECT 2;"),
        };
    }

    public static Migration Repeatable(string name) =>
        new(name, $"{name}.sql", $"db/{name}.sql", $"checksum of {name}", () => Sql("SELECT 1;")) { IsRepeatable = true };

    public static Migration BackgroundFile(int version, string sql = BackgroundSql) =>
        File(version) with { LoadUp = () => Sql(sql), Directives = new Directives { IsBackground = true } };

    /// <summary>Creates a migration that cannot run until a background migration has finished.</summary>
    public static Migration StoppingPoint(int version, int requires) =>
        File(version) with { Directives = new Directives { RequiredBackgroundVersions = [$"{requires}"] } };

    public static Migration WithParent(int version, int parent) =>
        File(version) with { Directives = new Directives { Parents = [$"{parent}"] } };

    public static Migration AfterEdit(Migration migration) => migration with { Checksum = "checksum after the edit" };

    /// <summary>Creates the history's row for a migration, with its name and its checksum.</summary>
    public static AppliedMigration RowOf(Migration migration) =>
        new(migration.Version) { Name = migration.Name, Checksum = migration.Checksum };

    public static AppliedMigration[] Rows(params int[] versions) => Array.ConvertAll(versions, version => RowOf(File(version)));

    /// <summary>Creates the rows of a history table that stores nothing but versions.</summary>
    public static AppliedMigration[] BareRows(params int[] versions) =>
        Array.ConvertAll(versions, version => new AppliedMigration($"{version}"));

    public static JournalEntry Succeeded(int version)
    {
        var migration = File(version);
        return new JournalEntry(JournalAction.Migrate, migration.Version, migration.Name) { Checksum = migration.Checksum };
    }

    public static JournalEntry Failed(int version) => Succeeded(version) with { Outcome = JournalOutcome.Failed, Error = "syntax error" };

    public static JournalEntry StoppedHalfWay(int version) => Failed(version) with { IsHalfRun = true, IsAtomic = false };

    public static IEnumerable<string> Versions(IEnumerable<Migration> migrations) => migrations.Select(migration => migration.Version);

    public static IEnumerable<string> Versions(IEnumerable<PlannedMigration> steps) => steps.Select(step => step.Migration.Version);

    /// <summary>Asserts that planning is refused with exit code 65, and returns the message.</summary>
    public static string RefusalOf(Func<object> plan)
    {
        var error = Assert.Throws<WrapperException>(plan);
        Assert.Equal(ExitCode.InvalidMigrations, error.Code);
        return error.Message;
    }

    public DatabaseStatus GetStatus()
    {
        var format = FormatCatalog.All.Single(candidate => candidate.Name == FormatName);
        var folder = new MigrationFolder("db", format, Files)
        {
            SquashedBaseline = Baseline,
            AllowsOutOfOrder = AllowsOutOfOrder,
            HasUnsortedVersions = ListsVersionsOutOfOrder,
        };
        var tables = new StateTables(Table(format.History.DefaultName), Table(StateTables.JournalName));
        var history = CreateResult(new History(Applied, Dirty), HistoryError);
        var journal = CreateResult<IReadOnlyList<JournalEntry>>(Journal, JournalError);
        return new DatabaseStatus(new DatabaseState(Database, folder, tables, history, journal));
    }

    /// <summary>Plans all pending migrations, and returns their versions.</summary>
    public IEnumerable<string> PlanUp() => Versions(Planner.PlanUp(GetStatus()));

    private static SqlBody Sql(string text) => new(SourceText.From("db/file.sql", text));

    private static TableLocation Table(string name) => new(SqliteEngine.Instance, "app", "main", name, Columns: ["version"]);

    private static ReadResult<T> CreateResult<T>(T content, WrapperException? error) =>
        error is null ? new ReadResult<T>.Found(content) : new ReadResult<T>.CannotTell(error);
}
