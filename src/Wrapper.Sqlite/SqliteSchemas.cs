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

public sealed class SqliteSchemas : SchemaEngine
{
    public override Engine Engine => SqliteEngine.Instance;

    public override IComparisonRules Comparison => new SqliteComparison();

    public override LintRules Lint => new SqliteLint(Engine);

    public override SchemaDescription Describe(IConnection session, StateTables ignore) => SqliteDescriber.Describe(session, ignore);

    public override ScratchDatabase CreateScratch(ScratchRequest request)
    {
        if (request.IsShared)
        {
            var folder = Directory.CreateTempSubdirectory("dbwrap-scratch-");
            var file = new SqliteDatabase(Path.Join(folder.FullName, "scratch.db"))
            {
                Scratch = (request.Confinement, new ScratchFileIsolation(Engine, folder.FullName)),
            };
            return new ScratchDatabase(file, () => folder.Delete(recursive: true));
        }

        // memdb shares a database between the connections of a process for as long as one of them is open.
        var name = $"file:/dbwrap-{Random.Shared.NextInt64():x16}?vfs=memdb";
        var keeper = SqliteHandle.Open(Engine, name, mayCreate: true, default);
        return new ScratchDatabase(new SqliteDatabase(name, isInMemory: true), keeper.Dispose);
    }

    public override ILiveDatabaseDetector TracesOf(IDatabase live) => new SqliteLiveDatabaseDetector(((SqliteDatabase)live).FilePath);

    public override IDumper Dumper(IReadOnlyList<string> program, CancellationToken stop) => new SqliteDumper();
}
