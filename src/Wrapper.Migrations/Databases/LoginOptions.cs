using Serilog;

namespace Wrapper.Migrations.Databases;

/// <summary>What the code of a database engine needs for logging in, besides the URL.</summary>
/// <param name="Variable">Reads an environment variable. An engine never changes the environment.</param>
/// <param name="Log">Receives the notices and warnings that the database sends.</param>
public sealed record LoginOptions(Func<string, string?> Variable, ILogger Log)
{
    /// <summary>
    /// For a server on this machine, dbwrap connects as this user of the operating system. Null means the user of this process.
    /// </summary>
    public Lazy<SystemUser>? SystemUser { get; init; }
}

/// <summary>A user of the operating system. A server that is reached through a Unix socket can identify its clients by that user.</summary>
/// <param name="ActAs">Runs an action with this user's identity.</param>
public sealed record SystemUser(string Name, Action<Action> ActAs);
