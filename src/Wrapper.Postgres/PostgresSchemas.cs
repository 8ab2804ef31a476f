using Wrapper.Migrations.Waiting;
using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Describing;
using Wrapper.Postgres.Dumping;
using Wrapper.Postgres.Linting;
using Wrapper.Postgres.Repairing;
using Wrapper.Postgres.Scratch;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Dumps;
using Wrapper.Schemas.Linting;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres;

public sealed class PostgresSchemas : SchemaEngine
{
    public override Engine Engine => PostgresEngine.Instance;

    public override IComparisonRules Comparison => new PostgresComparison();

    public override LintRules Lint => new PostgresLint(Engine);

    public override SchemaDescription Describe(IConnection session, StateTables ignore) => PostgresDescriber.Describe(session, ignore);

    public override IDatabase? ChooseScratchServer(Func<IDatabase?> openScratchUrl) => openScratchUrl();

    public override ScratchDatabase CreateScratch(ScratchRequest request)
    {
        var live = (PostgresDatabase)request.Original.Connector.Route(DatabaseAccess.Write);
        var premises = ScratchPrerequisites.Of(request, path => PostgresAddress.Schemas(live.Address.SearchPath ?? path));
        var scratch = CreateEmpty(request, premises);
        try
        {
            premises.Install(scratch, request.Host.Context.Stop);
            return scratch;
        }
        catch
        {
            scratch.Dispose();
            throw;
        }
    }

    public override ILiveDatabaseDetector TracesOf(IDatabase live) => new PostgresLiveDatabaseDetector(live);

    public override IDumper Dumper(IReadOnlyList<string> program, CancellationToken stop) => new PostgresDumper(new PgDump(program, stop));

    private static ScratchDatabase CreateEmpty(ScratchRequest request, ScratchPrerequisites premises)
    {
        var (host, context) = ((PostgresDatabase)request.Host.Database, request.Host.Context);
        var roles = request.IsSpare ? request.Host.Read(connection => connection.Read("SELECT rolname FROM pg_catalog.pg_roles")) : null;
        try
        {
            return TemporaryDatabase.Create(host, Confined, premises, context.Stop);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied && request.IsSpare)
        {
            if (request.Host.Read(request.IsLive))
            {
                throw new WrapperException(
                    ExitCode.Usage,
                    $"{host.Description} cannot be the scratch database, because it is the live one.",
                    "Give --scratch-url another, empty database, or a login that may create databases. Nothing was changed."
                );
            }

            var patience = new RetryBackoff(context, request.Timeout, TimeSpan.FromMilliseconds(100), TimeSpan.FromSeconds(2));
            return BorrowedDatabase.Borrow(Confined(host.Address.Database), patience);
        }

        PostgresDatabase Confined(string name) =>
            new(host.Address.WithDatabase(name), Serilog.Core.Logger.None)
            {
                MayCreateRole = role => roles?.All(row => row[0] != role) == true,
                Confinement = request.Confinement,
            };
    }
}
