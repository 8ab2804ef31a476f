using System.Net.Security;
using System.Net.Sockets;
using Npgsql;

namespace Wrapper.Postgres.Connecting;

/// <summary>Logs in to one PostgreSQL server through Npgsql, the driver. Each instance is used for one login.</summary>
/// <remarks>
/// Two values of <c>sslmode</c> permit connections both with and without TLS, so a login can need two tries. The order is the same
/// as in libpq (PostgreSQL's own client library): <c>allow</c> starts without TLS, and <c>prefer</c> starts with TLS. Every other mode
/// makes exactly one try. When both tries fail, this class reports the error that better explains the failure.
/// </remarks>
/// <param name="password">The password to send if the server asks for one, or null if no password is known.</param>
/// <param name="timeout">The time limit for each try.</param>
/// <param name="warn">Receives a warning when the connection is less secure than the URL suggests.</param>
internal sealed class LoginAttempt(PostgresAddress address, PostgresHost host, string? password, TimeSpan timeout, Action<string> warn)
{
    // These are PostgreSQL's error codes (SQLSTATE). The first two characters of a code are its class.
    private const string ConnectionErrorClass = "08";
    private const string AuthorizationErrorClass = "28";
    private const string InvalidAuthorizationCode = "28000";
    private const string UnknownDatabaseCode = "3D000";

    private const int KeepAliveIdleSeconds = 10;
    private const int KeepAliveIntervalSeconds = 3;

    /// <summary>Whether the server has agreed to TLS in any try so far. The handshake might still have failed.</summary>
    private bool hasStartedTlsHandshake;

    /// <summary>The TLS stream of the current try. It is null until the server's certificate has passed all checks.</summary>
    private SslStream? verifiedTlsStream;

    /// <summary>Connects and logs in. Errors from Npgsql are passed on for the caller to classify.</summary>
    public OpenedConnection Open()
    {
        // PostgreSQL never uses TLS on a Unix socket.
        var sslMode = host.IsSocket ? "disable" : address.Tls.Mode;
        return sslMode switch
        {
            "disable" => OpenOnce(SslMode.Disable),
            "allow" => OpenWithoutTlsFirst(),
            "prefer" => OpenWithTlsFirst(),
            _ => OpenOnce(SslMode.Require),
        };
    }

    /// <summary>Implements <c>sslmode=allow</c>.</summary>
    private OpenedConnection OpenWithoutTlsFirst()
    {
        try
        {
            return OpenOnce(SslMode.Disable);
        }
        catch (Exception firstError) when (IsLoginRejected(firstError))
        {
            return OpenAgain(SslMode.Require, firstError, shouldReportFirstError: IsTlsUnavailable);
        }
    }

    /// <summary>Implements <c>sslmode=prefer</c>.</summary>
    private OpenedConnection OpenWithTlsFirst()
    {
        // Npgsql's Prefer mode is faster when the server has no TLS, because it needs no second connection. But it falls back to an
        // unencrypted connection after more kinds of error than libpq does. Examples are a violation of require_auth and a bad client
        // certificate. If such errors are possible, this method uses Require and performs the fallback itself.
        var decidesFallbackItself = address.Authentication.IsRestricted || address.Tls.MayUseClientCertificate;
        try
        {
            return OpenOnce(decidesFallbackItself ? SslMode.Require : SslMode.Prefer);
        }
        catch (Exception firstError) when (IsTlsHandshakeFailure(firstError))
        {
            // TLS is broken, so try without it. If that fails too, the TLS error is the more useful one.
            var plainConnection = OpenAgain(SslMode.Disable, firstError, shouldReportFirstError: _ => true);
            warn($"Connected without TLS, as sslmode=prefer allows: {firstError.GetBaseException().Message}");
            return plainConnection;
        }
        catch (Exception firstError) when (decidesFallbackItself && (IsLoginRejected(firstError) || IsTlsUnavailable(firstError)))
        {
            // The server has no TLS, or has rejected the login over TLS, so try without it. If that fails too, report the first error only
            // if the server has TLS. Otherwise the first error would say nothing but "no TLS".
            return OpenAgain(SslMode.Disable, firstError, shouldReportFirstError: _ => hasStartedTlsHandshake);
        }
        catch (PostgresException firstError) when (hasStartedTlsHandshake && firstError.SqlState == InvalidAuthorizationCode)
        {
            // Npgsql has tried with TLS and then without TLS. Its error says only that the server allows no plain-text connection.
            // Another try with TLS shows why the login really failed.
            return OpenAgain(SslMode.Require, firstError, shouldReportFirstError: secondError => !IsLoginRejected(secondError));
        }
    }

    /// <summary>Makes the second try.</summary>
    /// <param name="shouldReportFirstError">
    /// Receives the error of the second try. If it returns true, <paramref name="firstError"/> is thrown instead. The error "database does
    /// not exist" is never replaced, because the caller might react by creating the database.
    /// </param>
    private OpenedConnection OpenAgain(SslMode sslMode, Exception firstError, Func<Exception, bool> shouldReportFirstError)
    {
        verifiedTlsStream = null;
        try
        {
            return OpenOnce(sslMode);
        }
        catch (Exception secondError) when (!IsUnknownDatabase(secondError) && shouldReportFirstError(secondError))
        {
            throw firstError;
        }
    }

    /// <summary>
    /// Makes one try, and adds two checks that Npgsql lacks. With <c>requirepeer</c>, the server must run as the given Unix user. With
    /// <c>sslcertmode=require</c>, the server must have requested a client certificate.
    /// </summary>
    private OpenedConnection OpenOnce(SslMode sslMode)
    {
        var requiredPeerUser = host.IsSocket ? address.RequiredPeerUser : null;
        if (requiredPeerUser is not null)
        {
            SocketPeerCheck.VerifyBeforeLogin(host, requiredPeerUser);
        }

        var dataSource = BuildDataSource(sslMode);
        NpgsqlConnection? connection = null;
        try
        {
            connection = dataSource.OpenConnection();
            if (requiredPeerUser is not null)
            {
                // The connection is open, so it has a socket.
                SocketPeerCheck.Verify(NpgsqlInternals.GetSocket(connection)!, requiredPeerUser);
            }

            VerifyClientCertificateWasUsedIfRequired();
            return new OpenedConnection(dataSource, connection);
        }
        catch
        {
            connection?.Dispose();
            dataSource.Dispose();
            throw;
        }
    }

    private void VerifyClientCertificateWasUsedIfRequired()
    {
        if (!address.Tls.RequiresClientCertificate)
        {
            return;
        }

        if (verifiedTlsStream is null || !verifiedTlsStream.IsMutuallyAuthenticated)
        {
            throw new DatabaseException(
                DatabaseErrorKind.LoginRefused,
                "sslcertmode is require, and the server took no client certificate"
            );
        }
    }

    /// <summary>
    /// Builds an Npgsql data source for one try. Npgsql would read a missing setting from variables such as <c>PGPASSWORD</c>, by
    /// rules that differ from libpq's. All such settings are therefore given explicitly.
    /// </summary>
    private NpgsqlDataSource BuildDataSource(SslMode sslMode)
    {
        var passwordOrEmpty = password ?? "";
        var builder = new NpgsqlSlimDataSourceBuilder()
            .EnableTransportSecurity()
            .ConfigureTypeLoading(typeLoading => typeLoading.EnableTypeLoading(false))
            .UsePasswordProvider(_ => passwordOrEmpty, (_, _) => ValueTask.FromResult(passwordOrEmpty))
            .UseSslClientAuthenticationOptionsCallback(PrepareTlsHandshake);

        var settings = builder.ConnectionStringBuilder;
        ConfigureSession(settings);
        ConfigureTransport(settings, sslMode);
        address.Authentication.Configure(settings);
        if (sslMode != SslMode.Disable)
        {
            // dbwrap loads the client certificate itself. A dummy certificate keeps Npgsql from loading the real one and failing on it.
            PlaceholderCertificate.UseIfNeeded(settings);
        }

        return builder.Build();
    }

    private void ConfigureSession(NpgsqlConnectionStringBuilder settings)
    {
        settings.Database = address.Database;
        settings.Username = address.User;
        settings.ApplicationName = address.ApplicationName;
        settings.Options = address.Options;
        settings.ClientEncoding = "UTF8";
        settings.Pooling = false;
        settings.Enlist = false;
        settings.IncludeErrorDetail = true;
        settings.IncludeFailedBatchedCommand = true;

        // Zero means no limit. A migration can run for hours.
        settings.CommandTimeout = 0;
    }

    private void ConfigureTransport(NpgsqlConnectionStringBuilder settings, SslMode sslMode)
    {
        settings.Host = host.Address;
        settings.Port = host.Port;
        settings.Timeout = (int)Math.Ceiling(timeout.TotalSeconds);

        var usesDirectTls = address.Tls.UsesDirectNegotiation && sslMode == SslMode.Require;
        settings.SslMode = sslMode;
        settings.SslNegotiation = usesDirectTls ? SslNegotiation.Direct : SslNegotiation.Postgres;

        var isTcp = !host.IsSocket;
        settings.TcpKeepAlive = isTcp;
        settings.TcpKeepAliveTime = isTcp ? KeepAliveIdleSeconds : 0;
        settings.TcpKeepAliveInterval = isTcp ? KeepAliveIntervalSeconds : 0;
    }

    /// <summary>Npgsql calls this method when the server has agreed to TLS, just before the handshake.</summary>
    private void PrepareTlsHandshake(SslClientAuthenticationOptions options)
    {
        hasStartedTlsHandshake = true;
        address.Tls.Configure(options, host, warn, onServerVerified: stream => verifiedTlsStream = stream);
    }

    /// <summary>Whether a try that required TLS failed because the server does not offer TLS.</summary>
    private bool IsTlsUnavailable(Exception error)
    {
        // Npgsql has no exception type for this case. It throws an NpgsqlException without an inner exception.
        var isRaisedByNpgsqlItself = error is NpgsqlException and not PostgresException && error.InnerException is null;
        return isRaisedByNpgsqlItself && !hasStartedTlsHandshake;
    }

    /// <summary>Whether the server agreed to TLS but the handshake then failed, for a reason other than a timeout.</summary>
    private bool IsTlsHandshakeFailure(Exception error) => hasStartedTlsHandshake && verifiedTlsStream is null && !IsTimeout(error);

    /// <summary>Whether the server or a connection pooler refused the login. The answer might be different with or without TLS.</summary>
    private static bool IsLoginRejected(Exception error)
    {
        if (error is not PostgresException serverError)
        {
            return false;
        }

        return serverError.SqlState.StartsWith(AuthorizationErrorClass, StringComparison.Ordinal)
            || serverError.SqlState.StartsWith(ConnectionErrorClass, StringComparison.Ordinal);
    }

    private static bool IsUnknownDatabase(Exception error) => error is PostgresException { SqlState: UnknownDatabaseCode };

    private static bool IsTimeout(Exception error)
    {
        var cause = error.GetBaseException();
        if (cause is SocketException socketError)
        {
            return socketError.SocketErrorCode is SocketError.TimedOut or SocketError.WouldBlock;
        }

        return cause is TimeoutException;
    }
}
