using Serilog;
using Wrapper.Postgres.Connecting;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// Opens connections to the hosts of one database address. This class chooses the password and the operating system's user for a login,
/// and translates the login's errors. <see cref="LoginAttempt"/> does the login itself.
/// </summary>
/// <param name="log">Receives the warnings of the logins, and the server's notices.</param>
internal sealed class PostgresLogin(PostgresAddress address, ILogger log)
{
    private readonly HashSet<string> loggedWarnings = [];

    /// <summary>Logs in at one host, or throws a <see cref="DatabaseException"/>.</summary>
    /// <param name="stop">The connection keeps this token. It later uses the token to cancel running statements of migrations.</param>
    public TextConnection LogIn(PostgresHost host, TimeSpan timeout, CancellationToken stop)
    {
        var password = address.FindPassword(host);
        try
        {
            return LogInWithPassword(host, password, timeout, stop);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LoginRefused && IsChangedByNormalization(password))
        {
            // SCRAM authentication hashes the password after a Unicode normalisation called SASLprep. The other methods use the password
            // unchanged. The server's method is not known in advance, so both forms are tried.
            var normalizedPassword = SaslPrep.Apply(password!);
            return LogInWithPassword(host, normalizedPassword, timeout, stop);
        }
    }

    private static bool IsChangedByNormalization(string? password) => password is not null && SaslPrep.Apply(password) != password;

    private TextConnection LogInWithPassword(PostgresHost host, string? password, TimeSpan timeout, CancellationToken stop)
    {
        try
        {
            // On a Unix socket, peer authentication checks which user of the operating system has connected. If the application is
            // going to run as another user than dbwrap, dbwrap connects as that user.
            var systemUser = host.IsSocket ? address.SystemUser?.Value : null;
            var attempt = new LoginAttempt(address, host, password, timeout, WarnOnce);
            return systemUser is null ? TextConnection.Open(attempt, log, stop) : OpenAs(systemUser, attempt, stop);
        }
        catch (Exception error) when (error is not (DatabaseException or OperationCanceledException or OutOfMemoryException))
        {
            throw LoginErrors.Translate(error, address);
        }
    }

    /// <summary>Opens the connection while this process temporarily acts as another user of the operating system.</summary>
    private TextConnection OpenAs(SystemUser systemUser, LoginAttempt attempt, CancellationToken stop)
    {
        TextConnection? connection = null;
        systemUser.ActAs(() =>
        {
            connection = TextConnection.Open(attempt, log, stop);
        });
        // ActAs runs the lambda before it returns, so the connection is set.
        return connection!;
    }

    /// <summary>
    /// Logs a warning unless an earlier login has logged it. The lock is needed because <see cref="ConnectionWatchdog"/> logs in from a
    /// timer's thread.
    /// </summary>
    private void WarnOnce(string warning)
    {
        lock (loggedWarnings)
        {
            var isNewWarning = loggedWarnings.Add(warning);
            if (isNewWarning)
            {
                log.Warning("{Warning}", warning);
            }
        }
    }
}
