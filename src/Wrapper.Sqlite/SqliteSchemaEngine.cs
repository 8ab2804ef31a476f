using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Dumps;
using Wrapper.Schemas.Linting;
using Wrapper.Schemas.Replaying;
using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Describing;
using Wrapper.Sqlite.Dumping;
using Wrapper.Sqlite.Linting;
using Wrapper.Sqlite.Repairing;
using Wrapper.Sqlite.Scratch;

namespace Wrapper.Sqlite;

/// <summary>
/// The entry point of this project. It provides the SQLite engine, which is the code that connects and migrates. It also provides SQLite's
/// schema features: describing, comparing, linting and dumping a schema, and creating scratch databases.
/// </summary>
public sealed class SqliteSchemaEngine : SchemaEngine
{
    public override Engine Engine => SqliteEngine.Instance;

    public override IComparisonRules ComparisonRules => new SqliteComparisonRules();

    public override LintRules LintRules => new SqliteLint(Engine);

    public override SchemaDescription Describe(IConnection session, StateTables stateTables) =>
        SqliteDescriber.Describe(session, stateTables);

    /// <summary>
    /// Creates a scratch database, which is an empty, temporary database on which dbwrap replays migrations. The database is normally in
    /// memory. It is a file if the request has <c>MustBeShared</c>: other programs must be able to open it, or it must behave like a file.
    /// </summary>
    public override ScratchDatabase CreateScratch(ScratchRequest request) =>
        request.MustBeShared ? CreateScratchFile(request.Isolation) : CreateScratchInMemory();

    /// <summary>
    /// Creates the detector for references to the application's real ("live") database. dbwrap uses it to prevent a replayed migration from
    /// changing that database.
    /// </summary>
    public override ILiveDatabaseDetector CreateLiveDatabaseDetector(IDatabase live)
    {
        var liveDatabase = (SqliteDatabase)live;
        return new SqliteLiveDatabaseDetector(liveDatabase.FilePath);
    }

    /// <summary>Creates the dumper. SQLite stores the SQL of every object, so the dumper needs no external program.</summary>
    public override IDumper CreateDumper(IReadOnlyList<string> program, CancellationToken stop) => new SqliteDumper();

    private ScratchDatabase CreateScratchFile(ScratchIsolation programIsolation)
    {
        var folder = Directory.CreateTempSubdirectory("dbwrap-scratch-");
        var database = new SqliteDatabase(Path.Join(folder.FullName, "scratch.db"), UriParameters.None)
        {
            ProgramIsolation = programIsolation,
            SqlIsolation = new ScratchFileIsolation(Engine, folder.FullName),
        };
        return new ScratchDatabase(database, remove: () => folder.Delete(recursive: true));
    }

    private ScratchDatabase CreateScratchInMemory()
    {
        // With "vfs=memdb", all connections of this process that use the same name share one database. The database exists only while
        // a connection is open, so one extra connection stays open until the scratch database is removed.
        var uri = $"file:/dbwrap-{Random.Shared.NextInt64():x16}?vfs=memdb";
        var keepAliveHandle = SqliteHandle.Open(Engine, uri, mayCreate: true, CancellationToken.None);
        var database = new SqliteDatabase(uri, UriParameters.None, isInMemory: true);
        return new ScratchDatabase(database, remove: keepAliveHandle.Dispose);
    }
}
