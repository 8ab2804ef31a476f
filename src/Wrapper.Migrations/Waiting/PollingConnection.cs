using System.Diagnostics;
using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Waiting;

/// <summary>Looks at a database again and again, keeping its connection in between only if the server has room.</summary>
public sealed class PollingConnection(Connector connector, DatabaseAccess access, IConnection? connection = null) : IDisposable
{
    private TimeSpan lastLogin;
    private TimeSpan lastRead;
    private IdleConnectionPolicy idlePolicy;

    public T Read<T>(Func<IConnection, T> read)
    {
        if (connection is not null)
        {
            try
            {
                return Timed(connection);
            }
            catch (DatabaseException error) when (error.IsTransient || error.Kind == DatabaseErrorKind.LockConflict)
            {
                Dispose();
            }
        }

        (connection, var result) = connector.Open(access, Timed, onLogin: time => lastLogin = time);
        return result;

        T Timed(IConnection open)
        {
            var startedAt = Stopwatch.GetTimestamp();
            var found = read(open);
            lastRead = Stopwatch.GetElapsedTime(startedAt);
            return found;
        }
    }

    /// <summary>Call it before each pause.</summary>
    /// <returns>The least pause that leaves the server to the migrator, however many wait and however long the history is.</returns>
    public TimeSpan PrepareForPause()
    {
        try
        {
            idlePolicy = connection?.ChooseIdlePolicy() ?? idlePolicy;
            if (idlePolicy != IdleConnectionPolicy.KeepOpen)
            {
                Dispose();
            }
        }
        catch (DatabaseException error) when (error.IsTransient)
        {
            Dispose();
        }

        var needsLogin = connection is null && idlePolicy != IdleConnectionPolicy.Close;
        return needsLogin
            ? connector.PauseAfterLogin(lastLogin + lastRead)
            : TimeSpan.FromTicks(Math.Min(3 * lastRead.Ticks, TimeSpan.TicksPerSecond));
    }

    /// <summary>Hands the connection of the last look to the caller.</summary>
    public IConnection? Release()
    {
        (var released, connection) = (connection, null);
        return released;
    }

    public void Dispose()
    {
        connection?.Dispose();
        connection = null;
    }
}
