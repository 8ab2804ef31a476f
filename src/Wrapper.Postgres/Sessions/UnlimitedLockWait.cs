using Wrapper.Postgres.Protocol;

namespace Wrapper.Postgres.Sessions;

/// <summary>
/// Switches the session's <c>lock_timeout</c> off until this object is disposed. dbwrap normally limits the wait for a lock, because the
/// application's queries queue up behind a waiting statement. A statement such as <c>DROP INDEX CONCURRENTLY</c> blocks no other query
/// while it waits, so such a statement needs no limit.
/// </summary>
internal sealed class UnlimitedLockWait : IDisposable
{
    private readonly TextConnection connection;
    private readonly string previousTimeout;

    private UnlimitedLockWait(TextConnection connection, string previousTimeout)
    {
        this.connection = connection;
        this.previousTimeout = previousTimeout;
    }

    public static UnlimitedLockWait Begin(TextConnection connection)
    {
        var results = connection.ReadAll([new Query("SHOW lock_timeout"), new Query("SET lock_timeout = 0")]);
        var previousTimeout = results[0][0].Text(0);
        return new UnlimitedLockWait(connection, previousTimeout);
    }

    /// <summary>
    /// Restores the previous timeout. A closed connection is skipped, because a new error would hide the error that closed the connection.
    /// </summary>
    public void Dispose()
    {
        if (connection.IsOpen)
        {
            connection.Execute(new Query("SELECT pg_catalog.set_config('lock_timeout', $1, false)", previousTimeout));
        }
    }
}
