using System.Net.Security;
using System.Net.Sockets;
using Npgsql;

namespace Wrapper.Postgres.Connecting;

/// <summary>One login at one host. Where the sslmode allows both, it tries with and without TLS in libpq's order.</summary>
/// <param name="warn">Gets what makes the login less safe than the URL may suggest.</param>
internal sealed class LoginAttempt(PostgresAddress address, Host host, string? password, TimeSpan timeout, Action<string> warn)
{
    private bool hasBegunTls;
    private SslStream? accepted;

    public (NpgsqlDataSource Source, NpgsqlConnection Connection) Open()
    {
        return (host.IsSocket ? "disable" : address.Tls.Mode) switch
        {
            "disable" => Try(SslMode.Disable),
            "allow" => Allow(),
            "prefer" => Prefer(),
            _ => Try(SslMode.Require),
        };
    }

    /// <summary>The server, or a pooler, turned the login down, and may take it the other way.</summary>
    private static bool IsRejection(Exception error) => error is PostgresException { SqlState: ['2', '8', ..] or ['0', '8', ..] };

    private static bool IsTimeout(Exception error) =>
        error.GetBaseException() is TimeoutException or SocketException { SocketErrorCode: SocketError.TimedOut or SocketError.WouldBlock };

    private bool LacksTls(Exception error) => !hasBegunTls && error is NpgsqlException { InnerException: null } and not PostgresException;

    private (NpgsqlDataSource, NpgsqlConnection) Allow()
    {
        try
        {
            return Try(SslMode.Disable);
        }
        catch (Exception first) when (IsRejection(first))
        {
            return TryAgain(SslMode.Require, first, keepFirstIf: LacksTls);
        }
    }

    private (NpgsqlDataSource, NpgsqlConnection) Prefer()
    {
        // Npgsql's own Prefer saves a connection to a server without TLS, but falls back after more errors than libpq does.
        var isStrict = address.Auth.IsRestricted || address.Tls.MayShowCertificate;
        try
        {
            return Try(isStrict ? SslMode.Require : SslMode.Prefer);
        }
        catch (Exception first) when (hasBegunTls && accepted is null && !IsTimeout(first))
        {
            var plain = TryAgain(SslMode.Disable, first, keepFirstIf: _ => true);
            warn($"Connected without TLS, as sslmode=prefer allows: {first.GetBaseException().Message}");
            return plain;
        }
        catch (Exception first) when (isStrict && (IsRejection(first) || LacksTls(first)))
        {
            return TryAgain(SslMode.Disable, first, keepFirstIf: _ => hasBegunTls);
        }
        catch (PostgresException plain) when (hasBegunTls && plain.SqlState == "28000")
        {
            // Npgsql reports only that plain text is not allowed, and not why the login failed over TLS.
            return TryAgain(SslMode.Require, plain, keepFirstIf: error => !IsRejection(error));
        }
    }

    private (NpgsqlDataSource, NpgsqlConnection) TryAgain(SslMode mode, Exception first, Func<Exception, bool> keepFirstIf)
    {
        try
        {
            accepted = null;
            return Try(mode);
        }
        catch (Exception second) when (second is not PostgresException { SqlState: "3D000" } && keepFirstIf(second))
        {
            throw first;
        }
    }

    private (NpgsqlDataSource, NpgsqlConnection) Try(SslMode mode)
    {
        var peer = host.IsSocket ? address.RequiredPeer : null;
        if (peer is not null)
        {
            SocketPeer.RequireAt(host, peer);
        }

        var source = Build(mode);
        NpgsqlConnection? connection = null;
        try
        {
            connection = source.OpenConnection();
            if (peer is not null)
            {
                SocketPeer.Require(NpgsqlInternals.SocketOf(connection)!, peer);
            }

            return !address.Tls.RequiresClientCertificate || accepted?.IsMutuallyAuthenticated == true
                ? (source, connection)
                : throw new DatabaseException(DatabaseErrorKind.LoginRefused, "sslcertmode is require, and the server took no client certificate");
        }
        catch
        {
            connection?.Dispose();
            source.Dispose();
            throw;
        }
    }

    /// <summary>All that Npgsql would otherwise read from libpq's variables, in its own way, is set.</summary>
    private NpgsqlDataSource Build(SslMode mode)
    {
        var builder = new NpgsqlSlimDataSourceBuilder()
            .EnableTransportSecurity()
            .ConfigureTypeLoading(types => types.EnableTypeLoading(false))
            .UsePasswordProvider(_ => password ?? "", (_, _) => ValueTask.FromResult(password ?? ""))
            .UseSslClientAuthenticationOptionsCallback(options =>
            {
                hasBegunTls = true;
                address.Tls.Configure(options, host, warn, stream => accepted = stream);
            });
        var settings = builder.ConnectionStringBuilder;
        (settings.Host, settings.Port, settings.Database, settings.Username) = (host.Address, host.Port, address.Database, address.User);
        (settings.ApplicationName, settings.Options, settings.ClientEncoding) = (address.ApplicationName, address.Options, "UTF8");
        settings.SslMode = mode;
        settings.SslNegotiation = address.Tls.IsDirect && mode == SslMode.Require ? SslNegotiation.Direct : SslNegotiation.Postgres;
        (settings.TcpKeepAlive, settings.TcpKeepAliveTime, settings.TcpKeepAliveInterval) = host.IsSocket ? (false, 0, 0) : (true, 10, 3);
        (settings.Pooling, settings.Enlist) = (false, false);
        (settings.Timeout, settings.CommandTimeout) = ((int)Math.Ceiling(timeout.TotalSeconds), 0);
        (settings.IncludeErrorDetail, settings.IncludeFailedBatchedCommand) = (true, true);
        address.Auth.Configure(settings);
        if (mode != SslMode.Disable)
        {
            PlaceholderCertificate.UseIfNeeded(settings);
        }

        return builder.Build();
    }
}
