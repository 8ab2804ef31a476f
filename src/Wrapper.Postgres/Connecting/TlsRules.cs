using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace Wrapper.Postgres.Connecting;

/// <summary>What libpq's <c>ssl…</c> keys ask of a connection. No file is read before a server has agreed to TLS.</summary>
internal sealed class TlsRules
{
    private static readonly string[] Versions = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];

    private readonly ConnectionValues values;
    private readonly SslProtocols protocols;
    private readonly string? certificateMode;

    public TlsRules(ConnectionValues values)
    {
        this.values = values;
        var trustsSystem = values["sslrootcert"] == ServerTrust.SystemRoots;
        Mode =
            values.Choice("sslmode", "disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify")
            ?? (trustsSystem ? "verify-full" : "prefer");
        IsDirect = values.Choice("sslnegotiation", "postgres", "direct") == "direct";
        certificateMode = values.Choice("sslcertmode", "disable", "allow", "require");
        protocols = ReadProtocols();
        if (trustsSystem && Mode != "verify-full")
        {
            throw ConnectionValues.Refuse("sslmode", "is too weak for sslrootcert=system", "Write sslmode=verify-full.");
        }

        if (IsDirect && Mode is "disable" or "allow" or "prefer")
        {
            throw ConnectionValues.Refuse("sslmode", "is too weak for sslnegotiation=direct", "Write sslmode=require, or a stronger one.");
        }
    }

    /// <summary>As libpq spells it, or node-postgres's <c>no-verify</c>.</summary>
    public string Mode { get; }

    public bool IsDirect { get; }

    public bool RequiresClientCertificate => certificateMode == "require";

    public bool MayShowCertificate => RequiresClientCertificate || ClientCertificate.Find(values) is not null;

    /// <param name="onAccepted">Gets the stream once the server has passed all checks.</param>
    public void Configure(SslClientAuthenticationOptions options, Host host, Action<string> warn, Action<SslStream> onAccepted)
    {
        var trust = Mode == "no-verify" ? null : ServerTrust.Find(values, isRequired: Mode is "verify-ca" or "verify-full", warn);
        (options.EnabledSslProtocols, options.AllowTlsResume) = (protocols, false);
        options.TargetHost = values["sslsni"] is null or ['1', ..] ? host.Name : "";

        // These two lines also discard the PlaceholderCertificate that Npgsql may have loaded.
        options.ClientCertificates = null;
        options.ClientCertificateContext = certificateMode == "disable" ? null : ClientCertificate.Load(values);

        // The framework builds a chain of its own, which is not used and must not fetch anything.
        options.CertificateChainPolicy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        options.RemoteCertificateValidationCallback = (sender, certificate, chain, _) =>
        {
            var objection = Objection((SslStream)sender, certificate as X509Certificate2, chain, trust, host);
            onAccepted(objection is null ? (SslStream)sender : throw new AuthenticationException(objection));
            return objection is null;
        };
    }

    private string? Objection(SslStream stream, X509Certificate2? server, X509Chain? chain, ServerTrust? trust, Host host) =>
        server is null ? "the server sent no certificate"
        : trust?.Objection(server, chain?.ChainPolicy.ExtraStore ?? []) is { } objection ? objection
        : Mode == "verify-full" && !CertificateNames.Match(server, host.Name) ? $"the server's certificate is not for {host.Name}"
        : IsDirect && stream.NegotiatedApplicationProtocol.Protocol.IsEmpty ? "the server does not say that it is PostgreSQL"
        : null;

    private SslProtocols ReadProtocols()
    {
        var least = Array.IndexOf(Versions, values.Choice("ssl_min_protocol_version", Versions) ?? "TLSv1.2");
        var most = Array.IndexOf(Versions, values.Choice("ssl_max_protocol_version", Versions) ?? "TLSv1.3");
        var allowed = Allow("TLSv1.2", SslProtocols.Tls12) | Allow("TLSv1.3", SslProtocols.Tls13);
        return allowed != SslProtocols.None
            ? allowed
            : throw ConnectionValues.Refuse(
                "ssl_max_protocol_version",
                "leaves no version of TLS",
                "dbwrap speaks TLSv1.2 and TLSv1.3. Raise it, or lower ssl_min_protocol_version."
            );

        SslProtocols Allow(string version, SslProtocols flag) =>
            Array.IndexOf(Versions, version) is var index && least <= index && index <= most ? flag : SslProtocols.None;
    }
}
