using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.Waiting;

/// <summary>
/// Opens connections to one database, and waits for the database if it is not ready yet. A connector stores only addresses and timeouts,
/// and never an open connection. <see cref="ConnectRetryLoop"/> has the rules for trying again.
/// </summary>
/// <param name="Database">The database as the application reaches it, with the application's URL and login.</param>
public sealed record Connector(IDatabase Database, RunContext Context)
{
    /// <summary>The pause between two logins is the duration of the last login multiplied by this factor.</summary>
    private const int PausePerLoginTime = 30;

    private static readonly TimeSpan MaxPauseAfterLogin = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan SingleAttemptTimeout = TimeSpan.FromSeconds(2);

    /// <summary>
    /// The same database through a separate URL for migrations, for example with a login that has more privileges. It is null if
    /// migrations use the application's URL.
    /// </summary>
    public IDatabase? MigrationDatabase { get; init; }

    /// <summary>How long to wait until the database accepts a login. Zero means that there is no limit.</summary>
    public TimeSpan WaitTimeout { get; init; }

    /// <summary>
    /// How long to wait while another connection's write lock blocks all reading. This can happen in a database file, such as SQLite's. The
    /// writer is probably running a migration, so this wait has a separate limit. Zero means that there is no limit.
    /// </summary>
    public TimeSpan WriteLockTimeout { get; init; }

    /// <summary>
    /// Whether <c>--create-database</c> is set. If the database is missing, a process that migrates then creates the database, and
    /// any other process waits until the database exists.
    /// </summary>
    public bool CreatesMissingDatabase { get; init; }

    public ConnectorRole Role { get; init; }

    /// <summary>
    /// The name of the table of applied migrations, or null if the name is not known. With the name, the database-specific code can look
    /// for the table during the login, which saves a round trip.
    /// </summary>
    public string? ExpectedHistoryTable { get; init; }

    /// <summary>The database's address for reports. If the settings give the database a name, the form is "name (address)".</summary>
    public string DisplayName
    {
        get
        {
            var hasName = Context.DatabaseName != RunContext.DefaultDatabaseName;
            return hasName ? $"{Context.DatabaseName} ({Database.Description})" : Database.Description;
        }
    }

    /// <summary>Returns <see cref="Database"/> for <c>Read</c> access. Any other access prefers <see cref="MigrationDatabase"/>.</summary>
    public IDatabase GetDatabaseFor(DatabaseAccess access)
    {
        if (access == DatabaseAccess.Read)
        {
            return Database;
        }

        return MigrationDatabase ?? Database;
    }

    /// <summary>
    /// Waits for the database, calls a function with a new connection, and closes the connection. If the connection breaks, the
    /// function is called again with another connection.
    /// </summary>
    public T Read<T>(Func<IConnection, T> read, DatabaseAccess access = DatabaseAccess.Read)
    {
        var (connection, result) = Open(access, read);
        connection.Dispose();
        return result;
    }

    /// <summary>Does the same as the other overload, for a function that has no result.</summary>
    public void Read(Action<IConnection> read, DatabaseAccess access)
    {
        Read(ReadWithUnusedResult, access);

        bool ReadWithUnusedResult(IConnection connection)
        {
            read(connection);
            return true;
        }
    }

    /// <summary>Makes one short attempt to connect and to call a function. Use this method for work that is optional.</summary>
    /// <returns>The result of the function, or the default value of its type after any error from the database.</returns>
    public T? TryRead<T>(Func<IConnection, T> read, DatabaseAccess access = DatabaseAccess.Read)
    {
        try
        {
            using var connection = ConnectOnce(access, SingleAttemptTimeout);
            return read(connection);
        }
        catch (DatabaseException error)
        {
            Context.Log.Debug("Going on without the database: {Reason}", error.Message);
            return default;
        }
    }

    /// <summary>
    /// Waits for the database and calls a function with a new connection, but leaves the connection open. The caller must dispose
    /// the connection.
    /// </summary>
    /// <param name="onLogin">Is called after each successful login, with the time that the login took.</param>
    internal (IConnection Connection, T Result) Open<T>(DatabaseAccess access, Func<IConnection, T> read, Action<TimeSpan>? onLogin = null)
    {
        var retryLoop = new ConnectRetryLoop(this, access);
        return retryLoop.Run(read, onLogin);
    }

    /// <summary>Makes one attempt to log in, without any retry.</summary>
    internal IConnection ConnectOnce(DatabaseAccess access, TimeSpan timeout)
    {
        var request = new ConnectRequest(access, timeout) { ExpectedHistoryTable = ExpectedHistoryTable };
        return GetDatabaseFor(access).Connect(request, Context.StopToken);
    }

    /// <summary>
    /// Computes how long to pause before the next login. If many processes log in again as soon as they are rejected, they keep the
    /// server too busy to accept any of them. A slow login is a sign of such load, so a slower login leads to a longer pause.
    /// </summary>
    internal TimeSpan GetPauseAfterLogin(TimeSpan loginDuration)
    {
        if (Role == ConnectorRole.NamedMigrator)
        {
            // All other services are waiting for this process, so it should get its connection first.
            return TimeSpan.Zero;
        }

        var pause = loginDuration * PausePerLoginTime;
        return pause < MaxPauseAfterLogin ? pause : MaxPauseAfterLogin;
    }
}
