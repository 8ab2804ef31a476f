using Wrapper.Cli.Configuration;
using Wrapper.Formats.Detection;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Evidence;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Waiting;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Builds the objects that work on one database, such as its lock and its migrator. Most commands begin by creating one instance for each
/// database. So invalid settings are found before any database is changed.
/// </summary>
/// <remarks>
/// The objects that this class builds never see <see cref="Settings"/>. They receive the values that have been read from it.
/// </remarks>
/// <param name="Entry">The name and the settings of the database.</param>
/// <param name="Connector">Opens connections, and waits for a database that is not up yet.</param>
/// <param name="Reader">Contains the migration folder, and reads the history, which is the table of applied migrations.</param>
/// <param name="ApplyOptions">The settings that say how a single migration runs.</param>
internal sealed record DatabaseComponents(DatabaseEntry Entry, Connector Connector, StateReader Reader, ApplyOptions ApplyOptions)
{
    public Settings Settings => Entry.Settings;

    /// <summary>The name of the database in <c>dbwrap.toml</c>.</summary>
    public string Name => Entry.Name;

    public RunContext Context => Connector.Context;

    public MigrationFolder Folder => Reader.Folder;

    /// <summary>Describes and compares schemas for this kind of database.</summary>
    public SchemaEngine SchemaEngine => Engines.GetEngineOf(Connector.Database);

    /// <summary>The lock that lets only one process at a time migrate the database. Reading this property does not take the lock.</summary>
    public MigrationLock Lock => new(Connector, Reader, Settings.GetDuration(DatabaseSettings.LockTimeout));

    public Migrator Migrator =>
        new(Lock, ApplyOptions)
        {
            Reruns = new RerunCheck(Settings.GetList(DatabaseSettings.AllowRerun), FormatCatalog.All),
            MigrationTimeout = Settings.GetDuration(DatabaseSettings.MigrateTimeout),
        };

    /// <summary>The settings for waiting until another process has migrated the database.</summary>
    public WaitOptions WaitOptions { get; } =
        new(Entry.Settings.GetDuration(DatabaseSettings.SchemaTimeout), Entry.Settings.GetText(DatabaseSettings.MigrationService));

    /// <summary>Creates the components of every database that the command concerns, each with its migration folder.</summary>
    public static List<DatabaseComponents> CreateAllWithFolders(Invocation invocation) =>
        [.. DatabaseEntry.Select(invocation).Select(CreateWithFolder)];

    /// <summary>Creates the components, and reads the migration folder. It throws if the folder is missing or invalid.</summary>
    public static DatabaseComponents CreateWithFolder(DatabaseEntry entry)
    {
        var migrateCommand = entry.Settings.Find(DatabaseSettings.MigrateCommand);
        if (migrateCommand is not null)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"This command works on a migration folder, and {migrateCommand.Origin} takes its place.",
                "Use the application's own migrator for it."
            );
        }

        var components = CreateWithoutFolder(entry);
        var reader = FolderLoader.CreateReader(entry, components.Connector);

        // The folder might belong to another migration tool. Refuse a URL that this tool and dbwrap would interpret differently.
        FormatCatalog.RefuseAmbiguousUrl(reader.Folder, components.Connector.Database);

        var connector = components.Connector with { ExpectedHistoryTable = reader.TableName };
        return components with { Reader = reader, Connector = connector };
    }

    /// <summary>
    /// Creates the components with an empty migration folder, for a process that has no migration files. The reader can still read the
    /// history, and detects which migration tool wrote it.
    /// </summary>
    public static DatabaseComponents CreateWithoutFolder(DatabaseEntry entry)
    {
        var reader = FolderLoader.CreateReaderWithoutFolder(entry);
        var connector = ConnectorFactory.Create(entry);
        var applyOptions = ApplyOptionsFactory.Create(entry.Settings);
        return new DatabaseComponents(entry, connector, reader, applyOptions);
    }

    /// <summary>
    /// Creates the components for a command that can work without migration files. The folder is used if it can be read, because its format
    /// determines the name of the history table.
    /// </summary>
    public static DatabaseComponents CreateWithFolderIfReadable(DatabaseEntry entry)
    {
        try
        {
            return CreateWithFolder(entry);
        }
        catch (WrapperException)
        {
            return CreateWithoutFolder(entry);
        }
    }

    /// <summary>
    /// Creates the components for a database that the user's own tool migrates (<c>--migrate-command</c>). The reader then finds only
    /// dbwrap's records of the tool's runs.
    /// </summary>
    public static DatabaseComponents CreateForExternalMigrator(DatabaseEntry entry)
    {
        var historyTable = entry.Settings.GetText(DatabaseSettings.Table) ?? ExternalMigratorJournal.HistoryName;
        var components = CreateWithoutFolder(entry);
        var emptyFolder = new MigrationFolder(entry.FolderPath, FormatCatalog.Native, []);
        return components with { Reader = new StateReader(emptyFolder, historyTable) };
    }

    /// <summary>
    /// Adapts the components to a command that migrates, or that waits for another process to migrate. Only such commands obey
    /// <c>--create-database</c>.
    /// </summary>
    /// <param name="migrates">True if this process migrates, and false if it waits.</param>
    public DatabaseComponents AdaptToRole(bool migrates)
    {
        var connector = Connector with { CreatesMissingDatabase = Settings.IsOn(DatabaseSettings.CreateDatabase) };
        if (!migrates)
        {
            // If the database is a file, another process's migration can lock out even readers. Waiting for that lock is the same as
            // waiting for the migrations. So the time limit for the lock is --schema-timeout.
            connector = connector with { Role = ConnectorRole.Waiter, WriteLockTimeout = WaitOptions.Timeout };
        }

        return this with { Connector = connector };
    }

    /// <summary>
    /// Asks the database which migration tool wrote its history, and returns components that read the folder in that tool's format.
    /// Commands that write files into the folder need this. If the database cannot be reached at once, the components stay as they are.
    /// </summary>
    public DatabaseComponents ConfirmFormatWithDatabase()
    {
        var confirmedFolder = Connector.TryRead(connection => Reader.Locate(connection).Folder);
        if (confirmedFolder is null)
        {
            return this;
        }

        return this with { Reader = new StateReader(confirmedFolder, Reader.CustomTableName) };
    }

    /// <summary>Connects to the database, and reads which migrations are applied and which are pending.</summary>
    public DatabaseStatus ReadStatus() => Reader.ReadStatus(Connector);

    /// <summary>Creates the check for drift, which is a difference between the real schema and the expected schema.</summary>
    public DriftCheck CreateDriftCheck() =>
        new(CreateScratchDatabaseFactory(), DriftSettings.ReadCoverage(Settings), [.. Settings.GetList(DriftSettings.Ignore)]);

    /// <summary>Reads the expected schema from the file that <c>--expected</c> names. The result is null if that is not set.</summary>
    public SchemaDescription? ReadExpectedSchema()
    {
        var path = Settings.GetText(DriftSettings.Expected);
        if (path is null)
        {
            return null;
        }

        var knownEngines = Engines.All.Select(schemaEngine => schemaEngine.Engine);
        var expectedSchema = StoredDescription.Read(path, knownEngines, Name);
        var databaseEngine = Connector.Database.Engine;
        if (expectedSchema.Engine != databaseEngine)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The expected schema is from {expectedSchema.Engine.Title}, and the database is {databaseEngine.Title}.",
                "Compare with a description of the same engine."
            );
        }

        return expectedSchema;
    }

    /// <summary>Creates the checks that run before and after an upgrade across several releases.</summary>
    public UpgradeChecks CreateUpgradeChecks(ReleaseCatalog catalog)
    {
        var driftCheck = Settings.IsOn(MigrationSettings.SkipDriftCheck) ? null : CreateDriftCheck();
        return new UpgradeChecks(Lock, driftCheck, catalog);
    }

    /// <summary>Creates the factory for scratch databases, which are temporary databases in which dbwrap replays the migrations.</summary>
    public ScratchDatabaseFactory CreateScratchDatabaseFactory()
    {
        // ParseScratchUrl is called only if this kind of database needs a server. So a database that is a file ignores --scratch-url, which
        // might be meant for another database of the same project.
        var scratchServer = SchemaEngine.ChooseScratchServer(ParseScratchUrl);
        return new ScratchDatabaseFactory(SchemaEngine, Migrator, scratchServer);
    }

    /// <summary>Parses <c>--scratch-url</c>. The result is null if that is not set.</summary>
    private IDatabase? ParseScratchUrl()
    {
        var setting = Settings.Find(DriftSettings.ScratchUrl);
        if (setting is null)
        {
            return null;
        }

        var url = Settings.TrimAndUnquote(setting.Values[^1]);
        var scratchServer = DatabaseUrls.Open(Entry.Invocation, url, setting.Origin);
        var databaseEngine = Connector.Database.Engine;
        if (scratchServer.Engine != databaseEngine)
        {
            // The scratch database must be of the same kind as the real database.
            throw new WrapperException(
                ExitCode.Usage,
                $"{setting.Origin} is not {databaseEngine.Title}, and the database is.",
                $"Name a {databaseEngine.Title} server."
            );
        }

        return scratchServer;
    }
}
