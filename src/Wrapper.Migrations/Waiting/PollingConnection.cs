using System.Diagnostics;
using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Waiting;

/// <summary>
/// A connection for checking a database repeatedly. For example, a process polls until another process has applied the migrations. The
/// caller repeats three steps: <see cref="Read"/>, <see cref="PrepareForPause"/>, and a sleep.
/// </summary>
/// <remarks>
/// Hundreds of processes might be waiting at once. They must leave enough connections and CPU time for the migration. So the connection
/// stays open during a pause only if the server has enough free connections. Also, slow reads lead to longer pauses.
/// </remarks>
/// <param name="connection">An open connection for the first read, which this object then owns. Null means to connect when needed.</param>
public sealed class PollingConnection(Connector connector, DatabaseAccess access, IConnection? connection = null) : IDisposable
{
    /// <summary>The pause is the duration of the last read multiplied by this factor, up to <see cref="MaxPauseAfterRead"/>.</summary>
    private const int PausePerReadTime = 3;

    private static readonly TimeSpan MaxPauseAfterRead = TimeSpan.FromSeconds(1);

    private IConnection? openConnection = connection;
    private TimeSpan lastLoginDuration;
    private TimeSpan lastReadDuration;
    private IdleConnectionPolicy idlePolicy = IdleConnectionPolicy.KeepOpen;

    /// <summary>Calls a function with the open connection. If there is none, or if the connection has broken, connects first.</summary>
    public T Read<T>(Func<IConnection, T> read)
    {
        if (openConnection is not null)
        {
            try
            {
                return ReadAndMeasure(openConnection, read);
            }
            catch (DatabaseException error) when (error.IsTransient || error.Kind == DatabaseErrorKind.LockConflict)
            {
                // The connector below knows how to wait for a database that is down or locked.
                CloseConnection();
            }
        }

        var firstRead = connector.Open(access, newConnection => ReadAndMeasure(newConnection, read), onLogin: RememberLoginDuration);
        openConnection = firstRead.Connection;
        return firstRead.Result;
    }

    /// <summary>Closes the connection, unless the server has room for an idle connection. Call this method before each pause.</summary>
    /// <returns>The shortest pause after which another read will not overload the server.</returns>
    public TimeSpan PrepareForPause()
    {
        CloseUnlessServerHasRoom();

        // The policy Close means that connecting again costs almost nothing, as with a database file.
        var needsCostlyLogin = openConnection is null && idlePolicy != IdleConnectionPolicy.Close;
        if (needsCostlyLogin)
        {
            return connector.GetPauseAfterLogin(lastLoginDuration + lastReadDuration);
        }

        var pause = lastReadDuration * PausePerReadTime;
        return pause < MaxPauseAfterRead ? pause : MaxPauseAfterRead;
    }

    /// <summary>Passes the open connection to the caller, who must dispose it. Returns null if no connection is open.</summary>
    public IConnection? DetachConnection()
    {
        var detachedConnection = openConnection;
        openConnection = null;
        return detachedConnection;
    }

    /// <summary>Closes the connection. A later call of <see cref="Read"/> connects again.</summary>
    public void Dispose() => CloseConnection();

    private T ReadAndMeasure<T>(IConnection connectionToUse, Func<IConnection, T> read)
    {
        var startedAt = Stopwatch.GetTimestamp();
        var result = read(connectionToUse);
        lastReadDuration = Stopwatch.GetElapsedTime(startedAt);
        return result;
    }

    private void RememberLoginDuration(TimeSpan duration)
    {
        lastLoginDuration = duration;
    }

    private void CloseUnlessServerHasRoom()
    {
        if (openConnection is null)
        {
            return;
        }

        try
        {
            idlePolicy = openConnection.ChooseIdlePolicy();
            if (idlePolicy != IdleConnectionPolicy.KeepOpen)
            {
                CloseConnection();
            }
        }
        catch (DatabaseException error) when (error.IsTransient)
        {
            CloseConnection();
        }
    }

    private void CloseConnection()
    {
        openConnection?.Dispose();
        openConnection = null;
    }
}
