namespace Wrapper.Migrations.Databases;

/// <summary>
/// Supports a migration that is a program, such as a Python file. The program opens a separate connection. Meanwhile, dbwrap's connection
/// holds the migration lock, which keeps other migrating processes out.
/// </summary>
public interface IProgramSessions
{
    /// <summary>
    /// Opens the migration's transaction on the program's connection. No other migrator can begin until that transaction has ended,
    /// even if dbwrap is killed first.
    /// </summary>
    /// <param name="ddlLockTimeout">How long the program's statements are allowed to wait for a table's lock. Zero means no limit.</param>
    IProgramTransaction Begin(ISqlSession programSession, TimeSpan ddlLockTimeout);

    /// <summary>Describes the sessions that might have kept the program waiting for a lock. By default none is known.</summary>
    /// <param name="waited">How long the program waited. A transaction that began after the start of this wait cannot be the cause.</param>
    [OptionalCapability]
    IEnumerable<string> DescribeBlockers(TimeSpan waited) => [];
}

/// <summary>
/// The transaction of a migration that is a program. Dispose it after the program has ended. If the transaction was not committed,
/// disposing it ends whatever the program's session is still doing.
/// </summary>
public interface IProgramTransaction : IDisposable
{
    /// <summary>Runs the same checks as before the commit of a SQL migration, and then commits.</summary>
    /// <param name="recordAndCommit">
    /// Records the migration in dbwrap's tables, and sends the commit through the program's connection.
    /// </param>
    void Commit(Action recordAndCommit);
}
