namespace Wrapper.Migrations.Databases;

/// <summary>
/// The migration lock, which lets only one process at a time change a database. Each connection has its own instance. The connection holds
/// the lock from a successful <see cref="TryAcquire"/> until the connection is disposed.
/// </summary>
public interface IDatabaseLock
{
    /// <summary>Takes the lock if it is free. This method never waits for another holder.</summary>
    /// <param name="findToolLock">
    /// Returns the lock of another migration tool, such as Flyway. If the migration folder was written for such a tool, the implementation
    /// takes that lock too. The delegate might query the database, so call it only if tools use locks on this engine.
    /// </param>
    /// <returns>Whether this connection now holds the lock.</returns>
    bool TryAcquire(Func<ToolLock> findToolLock);

    /// <summary>Describes who holds the lock, for a message. The result is null if no holder is known.</summary>
    /// <param name="findToolLock">See <see cref="TryAcquire"/>.</param>
    string? DescribeHolder(Func<ToolLock> findToolLock);

    /// <summary>Throws unless this connection still holds the lock. It is cheap enough to call twice a second.</summary>
    void VerifyHeld();
}

/// <summary>
/// A migration lock that lasts for only one transaction. It is needed behind a connection pooler. Each commit releases the lock for a
/// moment. With this lock, dbwrap therefore runs only migrations that fit into one transaction.
/// </summary>
[OptionalCapability]
public interface ITransactionScopedLock : IDatabaseLock
{
    /// <summary>
    /// Sets the query that detects a takeover. A takeover means that another process has migrated the database between two transactions of
    /// this connection.
    /// </summary>
    /// <param name="selectOtherMigratorsWork">
    /// The lock runs this query after each commit. If the query returns a row, the next write fails with
    /// <see cref="DatabaseErrorKind.StartOver"/>.
    /// </param>
    void DetectTakeoverWith(Query selectOtherMigratorsWork);
}

/// <summary>
/// Names the lock that another migration tool takes. dbwrap takes the same lock, so that the two never migrate at once. A tool has a
/// different kind of key on each database engine, such as a number or a string. So each engine computes the keys from this record.
/// </summary>
/// <param name="Tool">The name of the tool's format, such as <c>flyway</c>.</param>
/// <param name="History">
/// The tool's table of applied migrations. Many tools compute their key from its name, its schema or its database.
/// </param>
public sealed record ToolLock(string Tool, TableLocation History);
