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

/// <summary>
/// The entry point of dbwrap's support for PostgreSQL, which is one of the database systems ("engines") that dbwrap works with.
/// <see cref="Engine"/> runs migrations. The other members serve the commands that work with schemas, such as <c>drift</c>, <c>lint</c> and
/// <c>squash</c>.
/// </summary>
/// <remarks>Some of those commands need a scratch database, which is a throwaway database in which the migrations are replayed.</remarks>
public sealed class PostgresSchemaEngine : SchemaEngine
{
    public override Engine Engine => PostgresEngine.Instance;

    public override IComparisonRules ComparisonRules => new PostgresComparisonRules();

    public override LintRules LintRules => new PostgresLint(Engine);

    /// <summary>Describes the schema of a database, without the tables in which dbwrap records migrations.</summary>
    public override SchemaDescription Describe(IConnection session, StateTables stateTables) =>
        PostgresDescriber.Describe(session, stateTables);

    /// <summary>
    /// Returns the server named by <c>--scratch-url</c>, or null if that flag is not set. Without the flag, scratch databases are created
    /// on the server of the live database, which is the user's real database.
    /// </summary>
    public override IDatabase? ChooseScratchServer(Func<IDatabase?> openScratchUrl) => openScratchUrl();

    /// <summary>Creates a scratch database. Disposing the result removes the database.</summary>
    public override ScratchDatabase CreateScratch(ScratchRequest request) => new PostgresScratchFactory(request).Create();

    /// <summary>
    /// Creates the object that finds the live database's address in shell scripts and environment variables. dbwrap uses it to prevent a
    /// script from changing the live database while migrations are replayed.
    /// </summary>
    public override ILiveDatabaseDetector CreateLiveDatabaseDetector(IDatabase live) => new PostgresLiveDatabaseDetector(live);

    /// <summary>Returns the object that turns a database back into SQL.</summary>
    /// <param name="program">The command that runs pg_dump.</param>
    public override IDumper CreateDumper(IReadOnlyList<string> program, CancellationToken stop) =>
        new PostgresDumper(new PgDump(program, stop));
}
