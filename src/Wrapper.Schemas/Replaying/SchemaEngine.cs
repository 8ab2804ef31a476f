using Wrapper.Migrations.Waiting;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Dumps;
using Wrapper.Schemas.Linting;

namespace Wrapper.Schemas.Replaying;

/// <summary>
/// The schema features of one database engine, such as PostgreSQL or SQLite. Each engine has one subclass. The commands <c>describe</c>,
/// <c>drift</c>, <c>lint</c> and <c>squash</c> use it.
/// </summary>
/// <remarks>
/// Several of these features need a scratch database. That is an empty, temporary database in which dbwrap runs the migrations to
/// see what they produce. The database of the application is called the live database.
/// </remarks>
public abstract class SchemaEngine
{
    /// <summary>The part of the same engine that connects to databases and runs migrations.</summary>
    public abstract Engine Engine { get; }

    /// <summary>The engine's rules for comparing two schemas and for writing SQL that repairs a difference.</summary>
    public abstract IComparisonRules ComparisonRules { get; }

    /// <summary>The engine's rules for finding risky statements in a migration.</summary>
    public abstract LintRules LintRules { get; }

    /// <summary>Connects to a database, finds dbwrap's own tables in it, and reads the rest of its schema.</summary>
    public SchemaDescription Describe(Connector connector, StateReader reader)
    {
        return connector.Read(connection =>
        {
            var stateTables = reader.Locate(connection).Tables;
            return Describe(connection, stateTables);
        });
    }

    /// <summary>Reads the schema of a database from its catalog.</summary>
    /// <param name="stateTables">dbwrap's own tables, which the description leaves out.</param>
    public abstract SchemaDescription Describe(IConnection session, StateTables stateTables);

    /// <summary>
    /// Returns the server that the user has named for scratch databases with <c>--scratch-url</c>, or null if there is no such server.
    /// The default implementation ignores that setting, which is right for an engine without a server, such as SQLite.
    /// </summary>
    /// <param name="openScratchUrl">Parses <c>--scratch-url</c>, and returns null if the setting is absent.</param>
    [OptionalCapability]
    public virtual IDatabase? ChooseScratchServer(Func<IDatabase?> openScratchUrl) => null;

    /// <summary>Creates an empty scratch database. Disposing the result removes the database.</summary>
    public abstract ScratchDatabase CreateScratch(ScratchRequest request);

    /// <summary>Creates a detector that recognises the address of the live database in variables and in the text of scripts.</summary>
    public abstract ILiveDatabaseDetector CreateLiveDatabaseDetector(IDatabase live);

    /// <summary>Creates the object that converts a scratch database back into SQL, for <c>dbwrap squash</c>.</summary>
    /// <param name="program">
    /// The command line of the engine's dump tool, such as <c>pg_dump</c>. An engine that needs no such tool ignores it.
    /// </param>
    public abstract IDumper CreateDumper(IReadOnlyList<string> program, CancellationToken stop);
}
