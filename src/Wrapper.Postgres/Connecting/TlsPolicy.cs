using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// The TLS settings for a PostgreSQL connection. They come from <c>sslmode</c> and the other <c>ssl…</c> connection parameters,
/// which have the same meaning as in libpq (PostgreSQL's own client library).
/// </summary>
/// <remarks>
/// The constructor only checks the parameters. Certificate files are read in <see cref="Configure"/>, which <see cref="LoginAttempt"/>
/// calls after a server has agreed to TLS. A broken certificate file therefore does not affect a connection without TLS.
/// </remarks>
internal sealed class TlsPolicy
{
    private static readonly string[] SslModes = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify"];

    private static readonly string[] TlsVersionsOldestFirst = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];

    private readonly ConnectionParameters parameters;
    private readonly SslProtocols allowedProtocols;

    /// <summary>The value of <c>sslcertmode</c>, which says whether a client certificate is sent, or null if it is not set.</summary>
    private readonly string? clientCertificateMode;

    /// <exception cref="WrapperException">A parameter is not valid, or contradicts another parameter.</exception>
    public TlsPolicy(ConnectionParameters parameters)
    {
        this.parameters = parameters;

        var usesSystemRoots = parameters["sslrootcert"] == ServerTrust.SystemRoots;
        var defaultMode = usesSystemRoots ? "verify-full" : "prefer";
        Mode = parameters.NormalizeChoice("sslmode", SslModes) ?? defaultMode;

        // NormalizeChoice accepts a key and then its allowed values. It returns the value that is set, or null.
        var negotiation = parameters.NormalizeChoice("sslnegotiation", "postgres", "direct");
        UsesDirectNegotiation = negotiation == "direct";
        clientCertificateMode = parameters.NormalizeChoice("sslcertmode", "disable", "allow", "require");
        allowedProtocols = ReadAllowedProtocols(parameters);

        // Anyone can get a certificate from one of the system's roots, so those root certificates prove nothing unless the host name is
        // checked.
        if (usesSystemRoots && Mode != "verify-full")
        {
            throw ConnectionErrors.InvalidParameter("sslmode", "is too weak for sslrootcert=system", "Write sslmode=verify-full.");
        }

        var allowsPlainText = Mode is "disable" or "allow" or "prefer";
        if (UsesDirectNegotiation && allowsPlainText)
        {
            throw ConnectionErrors.InvalidParameter(
                "sslmode",
                "is too weak for sslnegotiation=direct",
                "Write sslmode=require, or a stronger one."
            );
        }
    }

    /// <summary>
    /// The <c>sslmode</c>, in libpq's spelling. It can also be <c>no-verify</c>, which comes from the node-postgres driver. That mode
    /// requires TLS but never verifies the server's certificate.
    /// </summary>
    public string Mode { get; }

    /// <summary>Whether the TLS handshake starts at once, without first asking the server whether it supports TLS.</summary>
    public bool UsesDirectNegotiation { get; }

    /// <summary>Whether the login has to fail if the server does not receive a client certificate.</summary>
    public bool RequiresClientCertificate => clientCertificateMode == "require";

    /// <summary>Whether a client certificate is required, or a file with a client certificate exists.</summary>
    public bool MayUseClientCertificate => RequiresClientCertificate || ClientCertificate.FindFile(parameters) is not null;

    /// <summary>Sets the options for one TLS handshake, including the client certificate and the checks of the server.</summary>
    /// <param name="warn">Receives a warning when a parameter has no effect.</param>
    /// <param name="onServerVerified">
    /// A function that is called during the handshake, when the server's certificate has passed all checks.
    /// </param>
    public void Configure(
        SslClientAuthenticationOptions options,
        PostgresHost host,
        Action<string> warn,
        Action<SslStream> onServerVerified
    )
    {
        var serverTrust = FindServerTrust(warn);
        options.EnabledSslProtocols = allowedProtocols;
        options.AllowTlsResume = false;

        // Server Name Indication (SNI) sends the host name in the handshake. An empty name turns SNI off.
        var sslSni = parameters["sslsni"];
        var sendsHostName = sslSni is null || sslSni.StartsWith('1');
        options.TargetHost = sendsHostName ? host.Name : "";

        // These two lines also discard the dummy certificate that the driver, Npgsql, might have loaded (see PlaceholderCertificate).
        options.ClientCertificates = null;
        options.ClientCertificateContext = clientCertificateMode == "disable" ? null : ClientCertificate.Load(parameters);

        // .NET always verifies the certificate too, but the callback below ignores that result. This chain policy prevents useless work:
        // .NET neither loads the system's roots nor downloads anything.
        options.CertificateChainPolicy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };

#pragma warning disable CA5359 // The callback never returns false. It rejects a server by throwing, so that the user sees the reason.
        options.RemoteCertificateValidationCallback = (sender, certificate, chain, _) =>
        {
            var stream = (SslStream)sender;
            VerifyServer(stream, certificate as X509Certificate2, chain, serverTrust, host);
            onServerVerified(stream);
            return true;
        };
#pragma warning restore CA5359
    }

    /// <summary>Returns the supported TLS versions between the configured minimum and maximum.</summary>
    private static SslProtocols ReadAllowedProtocols(ConnectionParameters parameters)
    {
        var minVersion = parameters.NormalizeChoice("ssl_min_protocol_version", TlsVersionsOldestFirst) ?? "TLSv1.2";
        var maxVersion = parameters.NormalizeChoice("ssl_max_protocol_version", TlsVersionsOldestFirst) ?? "TLSv1.3";

        var protocols = SslProtocols.None;
        if (IsVersionInRange("TLSv1.2", minVersion, maxVersion))
        {
            protocols |= SslProtocols.Tls12;
        }

        if (IsVersionInRange("TLSv1.3", minVersion, maxVersion))
        {
            protocols |= SslProtocols.Tls13;
        }

        if (protocols == SslProtocols.None)
        {
            throw ConnectionErrors.InvalidParameter(
                "ssl_max_protocol_version",
                "leaves no version of TLS",
                "dbwrap speaks TLSv1.2 and TLSv1.3. Raise it, or lower ssl_min_protocol_version."
            );
        }

        return protocols;
    }

    private static bool IsVersionInRange(string version, string minVersion, string maxVersion)
    {
        var index = Array.IndexOf(TlsVersionsOldestFirst, version);
        var minIndex = Array.IndexOf(TlsVersionsOldestFirst, minVersion);
        var maxIndex = Array.IndexOf(TlsVersionsOldestFirst, maxVersion);
        return minIndex <= index && index <= maxIndex;
    }

    /// <summary>Returns the root certificates to verify the server against, or null if the server's certificate is not verified.</summary>
    private ServerTrust? FindServerTrust(Action<string> warn)
    {
        if (Mode == "no-verify")
        {
            return null;
        }

        var isVerificationRequired = Mode is "verify-ca" or "verify-full";
        return ServerTrust.Find(parameters, isVerificationRequired, warn);
    }

    /// <summary>
    /// Throws an <see cref="AuthenticationException"/> if the server fails one of the checks that the parameters ask for.
    /// </summary>
    private void VerifyServer(
        SslStream stream,
        X509Certificate2? certificate,
        X509Chain? chain,
        ServerTrust? serverTrust,
        PostgresHost host
    )
    {
        if (certificate is null)
        {
            throw new AuthenticationException("the server sent no certificate");
        }

        if (serverTrust is not null)
        {
            // .NET puts the other certificates that the server has sent into the chain's extra store.
            var intermediateCertificates = chain?.ChainPolicy.ExtraStore ?? [];
            var rejectionReason = serverTrust.FindRejectionReason(certificate, intermediateCertificates);
            if (rejectionReason is not null)
            {
                throw new AuthenticationException(rejectionReason);
            }
        }

        if (Mode == "verify-full" && !CertificateHostNameCheck.IsIssuedFor(certificate, host.Name))
        {
            throw new AuthenticationException($"the server's certificate is not for {host.Name}");
        }

        // With direct negotiation, only the protocol name in the handshake (ALPN) shows that the server is not, say, a web server.
        if (UsesDirectNegotiation && stream.NegotiatedApplicationProtocol.Protocol.IsEmpty)
        {
            throw new AuthenticationException("the server does not say that it is PostgreSQL");
        }
    }
}
