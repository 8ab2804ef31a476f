using Wrapper.Cli.Configuration;
using Wrapper.Formats.Detection;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Programs;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Python;
using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Evidence;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Waiting;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Turns one database's settings into the parts that work on it, and so finds all that is wrong with them before it is touched.
/// It stays on the command line's side: each part gets only what it needs.
/// </summary>
internal sealed record DatabaseComponents(DatabaseEntry Entry, Connector Connector, StateReader Reader, ApplyOptions Applying)
{
    public Settings Settings => Entry.Settings;

    public string Name => Entry.Name;

    public RunContext Context => Connector.Context;

    public MigrationFolder Folder => Reader.Folder;

    public SchemaEngine Engine => Engines.Of(Connector.Database);

    public MigrationLock Lock => new(Connector, Reader, Settings.Duration(DatabaseSettings.LockTimeout));

    public Migrator Migrator =>
        new(Lock, Applying)
        {
            Reruns = new RerunCheck(Settings.List(DatabaseSettings.AllowRerun), FormatCatalog.All),
            Timeout = Settings.Duration(DatabaseSettings.MigrateTimeout),
        };

    public WaitOptions Waiting { get; } =
        new(Entry.Settings.Duration(DatabaseSettings.SchemaTimeout), Entry.Settings.Text(DatabaseSettings.MigrationService));

    public static List<DatabaseComponents> All(Invocation invocation) => [.. DatabaseEntry.Select(invocation).Select(WithFolder)];

    public static DatabaseComponents WithFolder(DatabaseEntry entry)
    {
        if (entry.Settings.Find(DatabaseSettings.MigrateCommand) is { } command)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"This command works on a migration folder, and {command.Origin} takes its place.",
                "Use the application's own migrator for it."
            );
        }

        var wiring = WithoutFolder(entry);
        var readings = FormatCatalog.Readings(entry.Dir, entry.ChosenFormat, entry.Options);
        var reader = FolderLoader.Reader(readings, wiring.Reader.Table, wiring.Connector, entry.ChosenFormat is null);
        FormatCatalog.RefuseAmbiguousUrl(reader.Folder, wiring.Connector.Database);
        return wiring with { Reader = reader, Connector = wiring.Connector with { ExpectedHistoryTable = reader.TableName } };
    }

    /// <summary>With an empty folder, in whichever format the database's history is.</summary>
    public static DatabaseComponents WithoutFolder(DatabaseEntry entry)
    {
        var (settings, chosen) = (entry.Settings, entry.ChosenFormat);
        var formats = (chosen is null ? FormatCatalog.All : [chosen])
            .Select(format => new FormatCandidate(format, () => Empty(format)))
            .ToList();
        var reader = new StateReader(formats[0].Folder, settings.Text(DatabaseSettings.Table))
        {
            Formats = new FormatSelector(new FormatCandidates(formats[0]) { Others = formats[1..] }, HistoryOwnership.IsBorneOut),
        };
        return new DatabaseComponents(entry, ReadConnector(entry), reader, ReadApplying(settings));

        MigrationFolder Empty(MigrationFormat format) => new(entry.Dir, format, []);
    }

    /// <summary>For work that can do without the migrations. The folder, if it can be read, tells which table is the history.</summary>
    public static DatabaseComponents WithFolderIfAny(DatabaseEntry entry)
    {
        try
        {
            return WithFolder(entry);
        }
        catch (WrapperException)
        {
            return WithoutFolder(entry);
        }
    }

    /// <summary>For the journal of the application's own migrator.</summary>
    public static DatabaseComponents ForCommands(DatabaseEntry entry)
    {
        var table = entry.Settings.Text(DatabaseSettings.Table) ?? ExternalMigratorJournal.HistoryName;
        return WithoutFolder(entry) with { Reader = new StateReader(new MigrationFolder(entry.Dir, FormatCatalog.Native, []), table) };
    }

    /// <summary>For commands that go on to write, or wait for one that does: only those follow <c>--create-database</c>.</summary>
    public DatabaseComponents InRole(bool migrates) =>
        this with
        {
            Connector = Connector with
            {
                CreatesDatabase = Settings.IsOn(DatabaseSettings.CreateDatabase),
                Role = migrates ? Connector.Role : ConnectorRole.Waiter,
                WriterTimeout = migrates ? Connector.WriterTimeout : Waiting.Timeout,
            },
        };

    /// <summary>The URL as it was written, since only the application knows which spelling its tools read.</summary>
    public Dictionary<string, string?> UrlVariables(DatabaseAccess access)
    {
        var named = Settings.FindFirst(DatabaseSettings.Url, DatabaseSettings.UrlFile, DatabaseSettings.UrlEnv) is var (setting, value)
            && setting == DatabaseSettings.UrlEnv
            ? Settings.Unwrap(value.Values[^1])
            : "DATABASE_URL";
        return Connector.Route(access).Url is { } url ? new() { ["DATABASE_URL"] = url, [named] = url } : [];
    }

    /// <summary>For commands that write about the folder: in the format of the database's history, if that can be reached.</summary>
    public DatabaseComponents Settled() =>
        Connector.TryRead(connection => Reader.Locate(connection).Folder) is { } folder
            ? this with
            {
                Reader = new(folder, Reader.Table),
            }
            : this;

    public DatabaseStatus Survey() => Reader.ReadStatus(Connector);

    public DriftCheck Drift() => new(Scratches(), DriftSettings.CoverageOf(Settings), [.. Settings.List(DriftSettings.Ignore)]);

    /// <summary>Null unless <c>--expected</c> names a file.</summary>
    public SchemaDescription? Expected()
    {
        var path = Settings.Text(DriftSettings.Expected);
        var expected = path is null ? null : StoredDescription.Read(path, Engines.All.Select(known => known.Engine), Name);
        return expected is null || expected.Engine == Engine.Engine
            ? expected
            : throw new WrapperException(
                ExitCode.Usage,
                $"The expected schema is from {expected.Engine.Title}, and the database is {Engine.Engine.Title}.",
                "Compare with a description of the same engine."
            );
    }

    public UpgradeChecks UpgradeChecks(ReleaseCatalog catalog) =>
        new(Lock, Settings.IsOn(MigrationSettings.SkipDriftCheck) ? null : Drift(), catalog);

    public ScratchDatabaseFactory Scratches()
    {
        // One URL may be set for several databases, of which only some have a server.
        var url = Settings.Find(DriftSettings.ScratchUrl);
        var spare = Engine.ChooseScratchServer(() =>
            url is null ? null : DatabaseUrls.Open(Entry.Invocation, Settings.Unwrap(url.Values[^1]), url.Origin)
        );
        return spare is null || spare.Engine == Engine.Engine
            ? new ScratchDatabaseFactory(Engine, Migrator, spare)
            : throw new WrapperException(
                ExitCode.Usage,
                $"{url!.Origin} is not {Engine.Engine.Title}, and the database is.",
                $"Name a {Engine.Engine.Title} server."
            );
    }

    private static Connector ReadConnector(DatabaseEntry entry)
    {
        var (settings, context) = (entry.Settings, entry.Invocation.Context with { Database = entry.Name });
        var database = entry.Database
            ?? throw new WrapperException(
                ExitCode.Usage,
                entry.Name == RunContext.DefaultDatabase ? "No database URL is set." : $"No URL is set for the database '{entry.Name}'.",
                $"Set DATABASE_URL or pass --url, such as {Engines.ExampleUrls}."
            );
        var route = DatabaseUrls.FindMigrationRoute(entry.Invocation, settings);
        if (route is not null && route.Engine != database.Engine)
        {
            throw new WrapperException(
                ExitCode.Usage,
                "--migration-url and --url are of different engines.",
                "Both must lead to the same database."
            );
        }

        return new Connector(
            database,
            settings.File.Databases.Count > 1 ? context with { Log = context.Log.ForContext("Database", entry.Name) } : context
        )
        {
            MigrationRoute = route,
            WaitTimeout = settings.Duration(DatabaseSettings.WaitTimeout),
            WriterTimeout = settings.Duration(DatabaseSettings.LockTimeout),
            Role = settings.Find(DatabaseSettings.MigrationService) is null ? ConnectorRole.Migrator : ConnectorRole.NamedMigrator,
        };
    }

    private static ApplyOptions ReadApplying(Settings settings)
    {
        var account = HandoverSettings.ReadAccount(settings, DatabaseSettings.MigrateUser);
        var python = new PythonRunner(
            new PythonInterpreterFinder(settings.Command(DatabaseSettings.Python), settings.Find(DatabaseSettings.Python)?.Origin, account)
        );
        GuardMode? guard = settings.Choice(DatabaseSettings.DataGuard, "refuse", "on", "warn", "off") switch
        {
            null => null,
            "warn" => GuardMode.Warn,
            "off" => GuardMode.Off,
            _ => GuardMode.Refuse,
        };
        return new ApplyOptions(
            settings.Duration(DatabaseSettings.DdlLockTimeout),
            new GuardOptions(guard, settings.List(DatabaseSettings.AllowDrop)),
            body => body is PythonBody ? python : new ExecutableRunner(account)
        );
    }
}
