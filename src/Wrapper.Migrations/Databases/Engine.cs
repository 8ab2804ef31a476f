using Serilog;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Databases;

/// <summary>A kind of database. Code outside the engine's own project asks it, and never asks which one it is.</summary>
public abstract class Engine
{
    /// <summary>As settings and stored files spell it. The first is the one that dbwrap writes.</summary>
    public abstract IReadOnlyList<string> Names { get; }

    /// <summary>As messages spell it.</summary>
    public abstract string Title { get; }

    public abstract string ExampleUrl { get; }

    public abstract string DefaultSchema { get; }

    /// <summary>A login costs a server work, and may lead to a replica. A file has neither.</summary>
    public abstract bool IsServer { get; }

    public abstract SqlSyntax Syntax { get; }

    public abstract StateSql State { get; }

    public abstract TableCensus Census { get; }

    public abstract BatchRules Batches { get; }

    public abstract PythonDriver Python { get; }

    /// <summary>Touches no database.</summary>
    /// <param name="url">Null to go by the variables that the engine's own clients read.</param>
    /// <returns>Null if that names no database of this engine.</returns>
    public abstract IDatabase? Open(string? url, LoginOptions options);
}

/// <param name="Variable">Looks into the environment.</param>
/// <param name="Log">Gets what the database says on the side.</param>
public sealed record LoginOptions(Func<string, string?> Variable, ILogger Log)
{
    /// <summary>This process also answers HTTP requests.</summary>
    public bool SharesSockets { get; init; }

    /// <summary>Gives the user that a server on this machine is to see, where that is not the process's own.</summary>
    public Lazy<SystemUser>? SystemUser { get; init; }
}

/// <param name="ActAs">Does something as this user.</param>
public sealed record SystemUser(string Name, Action<Action> ActAs);

/// <summary>How a Python migration reaches the database.</summary>
/// <param name="Modules">Embedded in the engine's assembly. The first has the function <c>driver()</c>.</param>
/// <param name="Needs">What the interpreter must have, for messages.</param>
/// <param name="AddressVariable">The one of <see cref="IDatabase.HelperEnvironment"/> that the driver is given.</param>
public sealed record PythonDriver(IReadOnlyList<string> Modules, string Needs, string AddressVariable);
