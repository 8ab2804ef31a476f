using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Running;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Replaying;

/// <summary>
/// Provides scratch databases for the drift check and for <c>dbwrap squash</c>. A scratch database is an empty, temporary database in
/// which dbwrap runs the migrations to see what they produce, without touching the application's live database.
/// </summary>
/// <remarks>
/// The caller passes a function, which receives a <see cref="Migrator"/> for the scratch database. This class creates the database
/// before the function runs, and removes the database afterwards, also after an error or a stop signal.
/// </remarks>
/// <param name="LiveDatabaseMigrator">The migrator of the live database. The migrator of a scratch database copies its settings.</param>
/// <param name="ScratchServer">The database that <c>--scratch-url</c> names, or null to use the server of the live database.</param>
public sealed record ScratchDatabaseFactory(SchemaEngine Engine, Migrator LiveDatabaseMigrator, IDatabase? ScratchServer)
{
    /// <summary>
    /// How long dbwrap is allowed to delay its exit after a stop signal. This is enough to cancel a statement, roll back and drop a
    /// database. It is less than the ten seconds after which Docker kills a container.
    /// </summary>
    private static readonly TimeSpan CleanupTime = TimeSpan.FromSeconds(8);

    /// <summary>
    /// Runs a function on a scratch database for <c>dbwrap squash</c>. The resulting script must work in any installation, so as little as
    /// possible is copied from the live database. The scratch database is never in memory, so other programs can open it.
    /// </summary>
    public T UseDatabaseForSquash<T>(MigrationFolder folder, Func<Migrator, T> work)
    {
        var source = CreateSource(folder, folder.Migrations, isForOtherInstallations: true);
        return UseDatabase(folder, source, mustBeShared: true, (scratchMigrator, _) => work(scratchMigrator));
    }

    /// <summary>
    /// Migrates a scratch database and returns the resulting schema. The scratch database is prepared first. It gets the objects that the
    /// live database had before any migration, such as extensions that an administrator installed.
    /// </summary>
    /// <param name="migrations">The migrations that <paramref name="migrate"/> is going to run.</param>
    public SchemaDescription MigrateAndDescribe(MigrationFolder folder, IEnumerable<Migration> migrations, Action<Migrator> migrate)
    {
        var source = CreateSource(folder, migrations, isForOtherInstallations: false);

        // A script or Python migration runs in another process, which could not open a database in dbwrap's memory.
        var mustBeShared = folder.Migrations.Any(IsProgram);
        return UseDatabase(folder, source, mustBeShared, (scratchMigrator, scratchDatabase) =>
        {
            migrate(scratchMigrator);
            var fullSchema = Engine.Describe(scratchMigrator.Connector, scratchMigrator.Reader);

            // Remove the objects that were copied from the live database but that the migrations do not use.
            var migratedSchema = scratchDatabase.RemoveUnusedPrerequisites(fullSchema);

            // Mark the defaults that contain the time of this run, so that a comparison does not report them.
            return FrozenTimeDefaults.MarkObjects(migratedSchema, source.MigrationsText);
        });
    }

    private static bool IsProgram(Migration migration) =>
        File.Exists(migration.Path) && !migration.Path.EndsWith(".sql", StringComparison.OrdinalIgnoreCase);

    /// <summary>Collects what the engine needs in order to decide which objects to copy from the live database.</summary>
    private SourceDatabase CreateSource(MigrationFolder folder, IEnumerable<Migration> migrations, bool isForOtherInstallations)
    {
        // The script from an earlier `dbwrap squash` might run in place of the oldest migrations, so its text counts too.
        var squashScript = folder.SquashedBaseline?.Script;
        var allMigrations = squashScript is null ? migrations : migrations.Prepend(squashScript);
        var combinedText = new Lazy<string>(() => string.Join('\n', allMigrations.Select(ReadTextOrEmpty)));
        return new SourceDatabase(LiveDatabaseMigrator.Connector, LiveDatabaseMigrator.Reader, combinedText, isForOtherInstallations);
    }

    private static string ReadTextOrEmpty(Migration migration)
    {
        try
        {
            var body = migration.LoadUp();
            return body is SqlBody sqlBody ? sqlBody.Source.ToString() : ScratchIsolation.ReadSmallTextFile(migration.Path);
        }
        catch (WrapperException)
        {
            // The file of a squashed migration is allowed to be missing. Any other problem is reported when the migration runs.
            return "";
        }
    }

    private T UseDatabase<T>(MigrationFolder folder, SourceDatabase source, bool mustBeShared, Func<Migrator, ScratchDatabase, T> work)
    {
        using var exitDelay = LiveDatabaseMigrator.Context.DelayExit(CleanupTime);
        var scratchDatabase = CreateDatabase(folder, source, mustBeShared);
        try
        {
            var scratchMigrator = CreateMigrator(scratchDatabase, folder);
            return work(scratchMigrator, scratchDatabase);
        }
        finally
        {
            RemoveDatabase(scratchDatabase);
        }
    }

    private ScratchDatabase CreateDatabase(MigrationFolder folder, SourceDatabase source, bool mustBeShared)
    {
        // The engine needs a connection to some existing database in order to create a new database on the same server.
        var existingDatabase = ScratchServer ?? LiveDatabaseMigrator.Connector.GetDatabaseFor(DatabaseAccess.Write);

        // Only this migrator's connector is needed. It connects to the existing database, since there is no scratch database yet.
        var serverConnector = LiveDatabaseMigrator.ForScratchDatabase(existingDatabase, folder).Connector;
        try
        {
            var isFromScratchUrl = ScratchServer is not null;
            var request = new ScratchRequest(serverConnector, isFromScratchUrl, mustBeShared, LiveDatabaseMigrator.Lock.Timeout)
            {
                Isolation = CreateIsolation(),
                MayBeLiveDatabase = MayBeLiveDatabase,
                Source = source,
            };
            return Engine.CreateScratch(request);
        }
        catch (DatabaseException error) when (!LiveDatabaseMigrator.Context.StopToken.IsCancellationRequested)
        {
            throw new WrapperException(
                ExitCode.Unavailable,
                $"Cannot make a scratch database at {serverConnector.Database.Description}: {error.MessageWithNotes}",
                "Give --scratch-url a direct connection with a login that may create databases, or an empty database. "
                    + "`dbwrap drift --expected FILE` needs neither."
            );
        }
    }

    private ScratchIsolation CreateIsolation()
    {
        // The live database can have two addresses: the application's URL, and the URL for migrations.
        var applicationUrlDetector = Engine.CreateLiveDatabaseDetector(LiveDatabaseMigrator.Connector.Database);
        var migrationUrlDetector = Engine.CreateLiveDatabaseDetector(LiveDatabaseMigrator.Connector.GetDatabaseFor(DatabaseAccess.Write));
        return new ScratchIsolation([applicationUrlDetector, migrationUrlDetector]);
    }

    /// <summary>Whether a connection might lead to the live database. The answer is false if the live database cannot be reached.</summary>
    private bool MayBeLiveDatabase(IConnection connection)
    {
        var liveIdentity = LiveDatabaseMigrator.Connector.TryRead(liveConnection => liveConnection.Catalog.Identify());
        return liveIdentity is not null && liveIdentity.MayBeSameAs(connection.Catalog.Identify());
    }

    private Migrator CreateMigrator(ScratchDatabase scratchDatabase, MigrationFolder folder)
    {
        var migrator = LiveDatabaseMigrator.ForScratchDatabase(scratchDatabase.Database, folder);
        var options = migrator.Options with { ChooseProgramRunner = CheckProgramAndGetRunner };
        return migrator with { Options = options };
    }

    /// <summary>Returns the usual runner for a script or Python migration, but throws if the migration names the live database.</summary>
    private IProgramRunner CheckProgramAndGetRunner(MigrationBody program)
    {
        CreateIsolation().ThrowIfProgramNamesLiveDatabase(program);
        return LiveDatabaseMigrator.Options.ChooseProgramRunner(program);
    }

    private void RemoveDatabase(ScratchDatabase scratchDatabase)
    {
        try
        {
            scratchDatabase.Dispose();
        }
        catch (DatabaseException error)
        {
            // This is only a warning, because an exception here would hide the result of the work, or an earlier error.
            LiveDatabaseMigrator.Context.Log.Warning(
                "{Address} is left for the next replay to remove: {Reason}",
                scratchDatabase.Database.Description,
                error.Message
            );
        }
    }
}
