using Serilog.Core;
using Wrapper.Formats.Detection;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;
using Wrapper.Sqlite;

namespace Wrapper.UnitTests.LifeCycle;

/// <summary>
/// A migration folder and an SQLite database in a temporary folder. Each requirement that the project creates stands for one dbwrap
/// process: it reads the migration folder as the folder is at that moment, and it opens its own connections.
/// </summary>
internal sealed class TestProject : IDisposable
{
    /// <summary>A time limit that a correct test never reaches. It turns a wait that would never end into a failure.</summary>
    public static readonly TimeSpan GenerousTimeout = TimeSpan.FromSeconds(60);

    /// <summary>A time limit for tests that expect the limit to pass.</summary>
    public static readonly TimeSpan ShortTimeout = TimeSpan.FromMilliseconds(1);

    private readonly string root = Directory.CreateTempSubdirectory("dbwrap-proof-").FullName;
    private readonly IDatabase database;

    public TestProject()
    {
        Directory.CreateDirectory(MigrationFolderPath);
        var loginOptions = new LoginOptions(Variable: _ => null, Logger.None);
        database = SqliteEngine.Instance.Open($"sqlite:{Path.Join(root, "app.db")}", loginOptions)!;
    }

    private string MigrationFolderPath => Path.Join(root, "migrations");

    public void WriteMigration(string fileName, string sql) => File.WriteAllText(Path.Join(MigrationFolderPath, fileName), sql);

    /// <summary>Creates a new process's migration lock, without taking it. If the lock is busy, the process gives up at once.</summary>
    public MigrationLock CreateLock()
    {
        var context = new RunContext(Logger.None, new ProgressBoard(), DelayExit: _ => Stream.Null, CancellationToken.None);
        var connector = new Connector(database, context) { WaitTimeout = GenerousTimeout, WriteLockTimeout = GenerousTimeout };
        var folder = FormatCatalog.Native.Read(FolderListing.Read(MigrationFolderPath), new FormatOptions(database.Engine));
        return new MigrationLock(connector, new StateReader(folder), ShortTimeout);
    }

    /// <summary>Creates the requirement of a process that applies the pending migrations.</summary>
    public FolderRequirement CreateMigrator()
    {
        var migrationLock = CreateLock();
        var applyOptions = new ApplyOptions(
            GenerousTimeout,
            new GuardOptions(GuardMode.Refuse, []),
            _ => throw new InvalidOperationException("These tests have only SQL migrations.")
        );
        return new FolderRequirement(migrationLock, new WaitOptions(GenerousTimeout, MigrationService: null))
        {
            MigrationOptions = new FolderMigrationOptions(new Migrator(migrationLock, applyOptions), status => Planner.PlanUp(status)),
        };
    }

    /// <summary>Creates the requirement of a process that waits for the service <c>web</c> to migrate.</summary>
    /// <param name="whenWaitBegins">Runs once, after the process has found something missing and before its first pause.</param>
    public FolderRequirement CreateWaitingRole(TimeSpan schemaTimeout, Action? whenWaitBegins = null)
    {
        var requirement = new FolderRequirement(CreateLock(), new WaitOptions(schemaTimeout, MigrationService: "web"));
        var progress = requirement.Context.Progress;
        progress.Changed += () =>
        {
            if (progress.CurrentActivity?.Phase == Phase.WaitingForSchema)
            {
                whenWaitBegins?.Invoke();
            }
        };
        return requirement;
    }

    /// <summary>Runs a whole start of a process that migrates.</summary>
    public SchemaProof Migrate() => SchemaProof.Obtain([CreateMigrator()]);

    public long CountRows(string table)
    {
        var rows = CreateLock().Connector.Read(connection => connection.Read($"SELECT count(*) FROM {table}"));
        return rows[0].Number(0);
    }

    public void Dispose() => Directory.Delete(root, recursive: true);
}
