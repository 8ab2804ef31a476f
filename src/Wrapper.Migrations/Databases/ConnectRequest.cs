namespace Wrapper.Migrations.Databases;

/// <summary>Says what a new connection is for. It is the argument of <see cref="IDatabase.Connect"/>.</summary>
/// <param name="Timeout">How long the login and the first query are allowed to take.</param>
public sealed record ConnectRequest(DatabaseAccess Access, TimeSpan Timeout)
{
    /// <summary>
    /// The name of the table of applied migrations, or null if the name is not known. The caller is going to look for this table. An engine
    /// can save a round trip by looking for it in the connection's first query.
    /// </summary>
    public string? ExpectedHistoryTable { get; init; }
}

/// <summary>What a connection is allowed to do. If a URL names several servers, this also decides which server is used.</summary>
public enum DatabaseAccess
{
    /// <summary>The connection reads what the application would read, possibly from a replica. It never creates a file.</summary>
    Read,

    /// <summary>The connection reads from the place where migrations write, so the answer never lags. It never creates a file.</summary>
    ReadLatest,

    /// <summary>The connection is allowed to write, so it reaches the primary server.</summary>
    Write,
}
