using System.Runtime.InteropServices;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using static Wrapper.Postgres.Connecting.OpenSsl;

namespace Wrapper.Postgres.Connecting;

/// <summary>Has OpenSSL check a server's certificate against the roots and the revocation lists, as libpq does.</summary>
internal sealed class ServerTrust(ConnectionValues values, string roots, Action<string> warn)
{
    public const string SystemRoots = "system";

    private const nuint CheckRevocationOfWholeChain = 0x4 | 0x8;

    private static readonly string[] Folders = ["/etc/ssl/certs", "/usr/lib/ssl/certs", "/etc/pki/tls/certs"];
    private static readonly string[] Bundles = ["/usr/lib/ssl/cert.pem", "/etc/ssl/cert.pem"];

    private string[] SystemFolders => values.Variable("SSL_CERT_DIR")?.Split(':', StringSplitOptions.RemoveEmptyEntries) ?? Folders;

    /// <summary>Wherever there is a root file, every sslmode verifies.</summary>
    /// <returns>Null if any certificate will do.</returns>
    public static ServerTrust? Find(ConnectionValues values, bool isRequired, Action<string> warn)
    {
        var roots = values.FileOf("sslrootcert", ".postgresql/root.crt");
        if (roots == SystemRoots || Path.Exists(roots))
        {
            return new ServerTrust(values, roots, warn);
        }

        if (isRequired)
        {
            return values["sslrootcert"] is null
                ? new ServerTrust(values, SystemRoots, warn)
                : throw new AuthenticationException($"the root certificate {roots} does not exist");
        }

        if (Array.Find(["sslrootcert", "sslcrl", "sslcrldir"], key => values[key] is not null) is { } idle)
        {
            warn($"{idle} has no effect, since there is no root certificate in {roots}. The server's certificate is not checked.");
        }

        return null;
    }

    /// <param name="sent">The other certificates that the server has sent.</param>
    /// <returns>Null if the certificate is trusted.</returns>
    public string? Objection(X509Certificate2 server, X509Certificate2Collection sent)
    {
        var (store, chain) = (X509_STORE_new(), OPENSSL_sk_new_null());
        try
        {
            foreach (var certificate in sent)
            {
                Require(OPENSSL_sk_push(chain, certificate.Handle) > 0);
            }

            LoadRoots(store);
            LoadRevocations(store);
            var problem = Verify(store, server, chain);
            foreach (var files in MoreRoots().TakeWhile(_ => problem is not null))
            {
                Array.ForEach(files(), file => X509_STORE_load_file(store, file));
                problem = Verify(store, server, chain);
            }

            var source = roots == SystemRoots ? "the system's roots" : roots;
            return problem is null ? null : $"the server's certificate is not trusted by {source}: {problem}";
        }
        finally
        {
            OPENSSL_sk_free(chain);
            X509_STORE_free(store);
            ERR_clear_error();
        }
    }

    private static string? Verify(nint store, X509Certificate2 server, nint chain)
    {
        var context = X509_STORE_CTX_new();
        try
        {
            Require(X509_STORE_CTX_init(context, store, server.Handle, chain) == 1);
            Require(X509_STORE_CTX_set_default(context, "ssl_server") == 1);
            X509_VERIFY_PARAM_set_auth_level(X509_STORE_CTX_get0_param(context), 1);
            return X509_verify_cert(context) == 1
                ? null
                : Marshal.PtrToStringUTF8(X509_verify_cert_error_string(X509_STORE_CTX_get_error(context))) ?? "no reason is given";
        }
        finally
        {
            X509_STORE_CTX_free(context);
        }
    }

    private static string[] ReadableFiles(string folder) => Directory.GetFiles(folder, "*", new EnumerationOptions());

    private static void Require(bool succeeded)
    {
        if (!succeeded)
        {
            throw new CryptographicException("OpenSSL could not begin to check the certificate.");
        }
    }

    private void LoadRoots(nint store)
    {
        if (roots == SystemRoots)
        {
            // A folder is not read: OpenSSL looks the one issuer up in it by a hash of its name.
            Array.ForEach(SystemFolders, folder => X509_STORE_load_path(store, folder));
        }
        else if (X509_STORE_load_file(store, roots) != 1)
        {
            ERR_clear_error();
            using var binary = LoadBinaryRoot();
            Require(X509_STORE_add_cert(store, binary.Handle) == 1);
        }
    }

    /// <summary>JDBC and Npgsql take a root in DER too.</summary>
    private X509Certificate2 LoadBinaryRoot()
    {
        try
        {
            return X509CertificateLoader.LoadCertificateFromFile(roots);
        }
        catch (CryptographicException)
        {
            throw new AuthenticationException($"{roots} cannot be read, or holds no certificate");
        }
    }

    /// <summary>The system's roots that have no hashed names. They are slow to read, and so read only as far as needed.</summary>
    private Func<string[]>[] MoreRoots() =>
        roots != SystemRoots
            ? []
            :
            [
                () => values.Variable("SSL_CERT_FILE") is { } named ? [named] : Bundles,
                () => [.. SystemFolders.Where(Directory.Exists).SelectMany(ReadableFiles)],
            ];

    private void LoadRevocations(nint store)
    {
        var folder = values["sslcrldir"];
        var file = folder is null ? values.FileOf("sslcrl", ".postgresql/root.crl") : values["sslcrl"];
        var hasFile = file is not null && X509_STORE_load_file(store, file) == 1;
        if (hasFile | (folder is not null && X509_STORE_load_path(store, folder) == 1))
        {
            Require(X509_STORE_set_flags(store, CheckRevocationOfWholeChain) == 1);
        }

        if (!hasFile && values["sslcrl"] is not null)
        {
            warn($"sslcrl has no effect, since {file} cannot be read or holds no revocation list.");
        }
    }
}
