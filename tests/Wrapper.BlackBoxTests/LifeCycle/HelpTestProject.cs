using System.Text.RegularExpressions;

namespace Wrapper.BlackBoxTests.LifeCycle;

/// <summary>The situations in which <see cref="HelpTests"/> tries each command. Each situation makes some flags matter.</summary>
public enum ProjectState
{
    HasPendingMigrations,
    HasUnfinishedBackgroundMigration,
    WouldDropRows,
    HasGap,
    IsOutOfOrder,
    LostHistoryRow,
    HasPythonMigration,
    HasPlaceholder,
    HasNoDatabaseFolder,
    HasNoMigrationFolder,
}

/// <summary>Everything that a test can see of one run of dbwrap, without the times and paths that differ from run to run.</summary>
/// <param name="Files">The paths of all files in the project after the run.</param>
/// <param name="DatabaseContents">The database's tables, and the attempts that dbwrap has recorded, after the run.</param>
public sealed record CommandOutcome(int ExitCode, string Output, string Error, string Files, string DatabaseContents);

/// <summary>A small project with a SQLite database, in which <see cref="HelpTests"/> runs one command and records the outcome.</summary>
public sealed partial class HelpTestProject : IDisposable
{
    public const string OtherUrl = "sqlite:other.db";
    public const string OtherUrlVariable = "OTHER_URL";
    public const string OtherUrlFile = "other-url.txt";
    public const string EmptyFile = "empty.txt";

    private const string CreateUsers = "CREATE TABLE users (name text); INSERT INTO users VALUES ('Ada');";
    private const string CreateOrders = "CREATE TABLE orders (id integer); INSERT INTO orders VALUES (1);";
    private const string CreateItems = "CREATE TABLE items (id integer);";

    private readonly Sandbox sandbox = new();

    public HelpTestProject(ProjectState state)
    {
        sandbox.Write(OtherUrlFile, OtherUrl).Write(EmptyFile, "");
        sandbox.Variables[OtherUrlVariable] = OtherUrl;
        SetUp(state);

        // Some of the commands wait for something that never happens here.
        sandbox.Variables["DBWRAP_WAIT_TIMEOUT"] = "20ms";
        sandbox.Variables["DBWRAP_SCHEMA_TIMEOUT"] = "20ms";
    }

    public CommandOutcome Run(string[] words)
    {
        var result = sandbox.Run(words);
        return new CommandOutcome(result.ExitCode, Normalize(result.Output), Normalize(result.Error), ListFiles(), DescribeDatabase());
    }

    public void Dispose() => sandbox.Dispose();

    /// <summary>Matches a timestamp, or a duration such as "12 ms" or "1.5 s" with the spaces that pad it in a table.</summary>
    [GeneratedRegex(@"\d{4}-\d\d-\d\d[T ][\d:.]+Z?|\b[\d.]+ ?m?s\b *")]
    private static partial Regex TimeOrDuration();

    private void SetUp(ProjectState state)
    {
        if (state == ProjectState.HasPlaceholder)
        {
            sandbox.Migration("V1__users.sql", "CREATE TABLE ${name} (id integer);");
            return;
        }

        sandbox.Migration("001_users.sql", CreateUsers);
        switch (state)
        {
            case ProjectState.HasPendingMigrations:
                // Reverting migration 2 would remove a row.
                ApplyMigration("002_orders.sql", CreateOrders);
                sandbox.Migration("002_orders.down.sql", "DROP TABLE orders;").Migration("003_items.sql", CreateItems);
                break;

            case ProjectState.HasUnfinishedBackgroundMigration:
                var batch = "UPDATE users SET name = upper(name) WHERE name <> upper(name);";
                ApplyMigration("002_upper.sql", $"-- dbwrap: background\n-- dbwrap: batch\n{batch}");
                break;

            case ProjectState.WouldDropRows:
                sandbox.Run("up").Succeeded();
                sandbox.Migration("002_drop_users.sql", "DROP TABLE users;");
                break;

            case ProjectState.HasGap:
                sandbox.Migration("002_orders.sql", CreateOrders).Migration("005_items.sql", CreateItems);
                break;

            case ProjectState.IsOutOfOrder:
                ApplyMigration("003_items.sql", CreateItems);
                sandbox.Migration("002_orders.sql", CreateOrders);
                break;

            case ProjectState.LostHistoryRow:
                ApplyMigration("002_insert.sql", "INSERT INTO users VALUES ('Bob');");
                sandbox.Database.Execute("DELETE FROM schema_migrations WHERE version = 2");
                break;

            case ProjectState.HasPythonMigration:
                sandbox.Migration("002_script.py", "def up(conn):\n    pass\n");
                break;

            case ProjectState.HasNoDatabaseFolder:
                sandbox.Variables["DATABASE_URL"] = "sqlite:missing/app.db";
                break;

            case ProjectState.HasNoMigrationFolder:
                sandbox.Run("up").Succeeded();
                Directory.Delete(sandbox.PathOf("migrations"), recursive: true);
                break;
        }
    }

    private void ApplyMigration(string fileName, string text) => sandbox.Migration(fileName, text).Run("up", "--allow-gaps").Succeeded();

    private string Normalize(string text)
    {
        // On a busy machine, a short time limit can pass before dbwrap logs that it is waiting.
        var stableLines = text.Split('\n').Where(line => !line.Contains("Waiting for", StringComparison.Ordinal));
        var textWithoutRoot = string.Join('\n', stableLines).Replace(sandbox.Root, "ROOT", StringComparison.Ordinal);
        return TimeOrDuration().Replace(textWithoutRoot, "TIME");
    }

    private string ListFiles()
    {
        var paths = Directory.GetFiles(sandbox.Root, "*", SearchOption.AllDirectories);
        var relativePaths = paths.Select(path => Path.GetRelativePath(sandbox.Root, path));
        return string.Join(' ', relativePaths.Order(StringComparer.Ordinal));
    }

    private string DescribeDatabase()
    {
        var database = sandbox.Database;
        if (!database.HasTable("dbwrap_log"))
        {
            return "";
        }

        var tables = database.Rows("SELECT name FROM sqlite_master ORDER BY name");
        var attempts = database.Rows("SELECT action, direction, version, outcome, service FROM dbwrap_log ORDER BY id");
        return string.Join(' ', tables.Concat(attempts));
    }
}
