using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Decides whether the TLS certificate of a PostgreSQL server is trusted. The certificate must chain to a trusted root certificate, and
/// must not be revoked. <see cref="TlsPolicy"/> uses this class during the TLS handshake.
/// </summary>
/// <remarks>
/// The roots come either from a file (the parameter <c>sslrootcert</c>, or <c>~/.postgresql/root.crt</c>) or from the operating system.
/// The revocation lists come from <c>sslcrl</c> and <c>sslcrldir</c>. OpenSSL makes the check itself, as it does for libpq
/// (PostgreSQL's own client library), so that dbwrap trusts the same servers as <c>psql</c>.
/// </remarks>
internal sealed class ServerTrust
{
    /// <summary>The value of <c>sslrootcert</c> that selects the root certificates of the operating system.</summary>
    public const string SystemRoots = "system";

    private static readonly string[] DefaultSystemRootFolders = ["/etc/ssl/certs", "/usr/lib/ssl/certs", "/etc/pki/tls/certs"];
    private static readonly string[] DefaultSystemBundleFiles = ["/usr/lib/ssl/cert.pem", "/etc/ssl/cert.pem"];

    /// <summary>The parameters that have an effect only if the certificate is verified.</summary>
    private static readonly string[] VerificationKeys = ["sslrootcert", "sslcrl", "sslcrldir"];

    private readonly ConnectionParameters parameters;
    private readonly Action<string> warn;

    /// <summary>The path of the file with the root certificates, or <see cref="SystemRoots"/>.</summary>
    private readonly string rootsPath;

    private ServerTrust(ConnectionParameters parameters, string rootsPath, Action<string> warn)
    {
        this.parameters = parameters;
        this.rootsPath = rootsPath;
        this.warn = warn;
    }

    private bool UsesSystemRoots => rootsPath == SystemRoots;

    /// <summary>
    /// Finds the root certificates to verify against. As in libpq, the server is verified whenever a root file exists, even if the
    /// <c>sslmode</c> does not require verification.
    /// </summary>
    /// <returns>Null if the server's certificate is not to be verified at all.</returns>
    /// <exception cref="AuthenticationException">Verification is required, and the file in <c>sslrootcert</c> does not exist.</exception>
    public static ServerTrust? Find(ConnectionParameters parameters, bool isVerificationRequired, Action<string> warn)
    {
        var rootsPath = parameters.GetFilePath("sslrootcert", ".postgresql/root.crt");
        if (rootsPath == SystemRoots || Path.Exists(rootsPath))
        {
            return new ServerTrust(parameters, rootsPath, warn);
        }

        if (isVerificationRequired)
        {
            if (parameters["sslrootcert"] is not null)
            {
                throw new AuthenticationException($"the root certificate {rootsPath} does not exist");
            }

            return new ServerTrust(parameters, SystemRoots, warn);
        }

        var ignoredKey = Array.Find(VerificationKeys, key => parameters[key] is not null);
        if (ignoredKey is not null)
        {
            warn(
                $"{ignoredKey} has no effect, since there is no root certificate in {rootsPath}. The server's certificate is not checked."
            );
        }

        return null;
    }

    /// <summary>Verifies the server's certificate. Returns the reason why it is not trusted, or null if it is trusted.</summary>
    /// <param name="intermediateCertificates">The other certificates that the server has sent. They are not trusted by themselves.</param>
    public string? FindRejectionReason(X509Certificate2 serverCertificate, X509Certificate2Collection intermediateCertificates)
    {
        using var verifier = new OpenSslCertificateVerifier();
        verifier.AddIntermediateCertificates(intermediateCertificates);
        LoadRoots(verifier);
        LoadRevocationLists(verifier);

        var error = UsesSystemRoots ? VerifyAgainstSystemRoots(verifier, serverCertificate) : verifier.FindError(serverCertificate);
        if (error is null)
        {
            return null;
        }

        var rootsDescription = UsesSystemRoots ? "the system's roots" : rootsPath;
        return $"the server's certificate is not trusted by {rootsDescription}: {error}";
    }

    private void LoadRoots(OpenSslCertificateVerifier verifier)
    {
        if (UsesSystemRoots)
        {
            foreach (var folder in GetSystemRootFolders())
            {
                verifier.TryAddHashedFolder(folder);
            }

            return;
        }

        var isPemFile = verifier.TryAddPemFile(rootsPath);
        if (!isPemFile)
        {
            OpenSsl.ERR_clear_error();
            using var root = LoadRootInDerFormat();
            verifier.AddRoot(root);
        }
    }

    /// <summary>Reads the root file in the binary DER format. libpq does not accept that format, but JDBC and Npgsql do.</summary>
    private X509Certificate2 LoadRootInDerFormat()
    {
        try
        {
            return X509CertificateLoader.LoadCertificateFromFile(rootsPath);
        }
        catch (CryptographicException)
        {
            throw new AuthenticationException($"{rootsPath} cannot be read, or holds no certificate");
        }
    }

    private void LoadRevocationLists(OpenSslCertificateVerifier verifier)
    {
        // As in libpq, the default file is used only if neither sslcrl nor sslcrldir is set.
        var folder = parameters["sslcrldir"];
        var file = folder is null ? parameters.GetFilePath("sslcrl", ".postgresql/root.crl") : parameters["sslcrl"];

        var hasLoadedFile = file is not null && verifier.TryAddPemFile(file);
        var hasLoadedFolder = folder is not null && verifier.TryAddHashedFolder(folder);
        if (hasLoadedFile || hasLoadedFolder)
        {
            verifier.EnableRevocationCheck();
        }

        if (!hasLoadedFile && parameters["sslcrl"] is not null)
        {
            warn($"sslcrl has no effect, since {file} cannot be read or holds no revocation list.");
        }
    }

    /// <summary>
    /// Verifies the certificate in up to three rounds, each with more of the system's roots. Reading all the roots is slow, so a later
    /// round runs only if the round before it has failed. Returns the error of the last round, or null if the certificate is trusted.
    /// </summary>
    private string? VerifyAgainstSystemRoots(OpenSslCertificateVerifier verifier, X509Certificate2 serverCertificate)
    {
        // The first round finds a root whose file is named by a hash of the root's name. Most systems have such files.
        if (verifier.FindError(serverCertificate) is null)
        {
            return null;
        }

        // The second round adds the bundles, which are single files that contain all roots.
        foreach (var bundleFile in GetSystemBundleFiles())
        {
            verifier.TryAddPemFile(bundleFile);
        }

        if (verifier.FindError(serverCertificate) is null)
        {
            return null;
        }

        // The third round adds every file in the folders, whatever its name.
        foreach (var file in ListFilesInSystemRootFolders())
        {
            verifier.TryAddPemFile(file);
        }

        return verifier.FindError(serverCertificate);
    }

    private string[] GetSystemRootFolders()
    {
        var folderList = parameters.GetVariable("SSL_CERT_DIR");
        return folderList is null ? DefaultSystemRootFolders : folderList.Split(':', StringSplitOptions.RemoveEmptyEntries);
    }

    private string[] GetSystemBundleFiles()
    {
        var bundleFile = parameters.GetVariable("SSL_CERT_FILE");
        return bundleFile is null ? DefaultSystemBundleFiles : [bundleFile];
    }

    private List<string> ListFilesInSystemRootFolders()
    {
        var options = new EnumerationOptions { IgnoreInaccessible = true };
        var files = new List<string>();
        foreach (var folder in GetSystemRootFolders().Where(Directory.Exists))
        {
            files.AddRange(Directory.GetFiles(folder, "*", options));
        }

        return files;
    }
}
