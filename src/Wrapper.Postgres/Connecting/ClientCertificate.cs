using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Loads the TLS client certificate, which identifies dbwrap to a PostgreSQL server. The connection parameters
/// <c>sslcert</c>, <c>sslkey</c> and <c>sslpassword</c> say where the certificate and its private key are.
/// <see cref="TlsPolicy"/> loads the certificate just before the TLS handshake.
/// </summary>
internal static class ClientCertificate
{
    /// <summary>The certificate file that is used when <c>sslcert</c> is not set, relative to the home folder.</summary>
    public const string DefaultPathInHome = ".postgresql/postgresql.crt";

    private const string DefaultKeyPathInHome = ".postgresql/postgresql.key";

    /// <summary>
    /// Returns the path of the certificate file, or null if the file does not exist. A missing file is not an error, because only
    /// the server knows whether the login needs a certificate.
    /// </summary>
    public static string? FindFile(ConnectionParameters parameters)
    {
        var path = parameters.GetFilePath("sslcert", DefaultPathInHome);
        return Path.Exists(path) ? path : null;
    }

    /// <summary>Loads the certificate, its private key, and the certificates of any issuers that are in the same file.</summary>
    /// <returns>Null if there is no certificate file.</returns>
    /// <exception cref="AuthenticationException">The file exists but cannot be used.</exception>
    public static SslStreamCertificateContext? Load(ConnectionParameters parameters)
    {
        var path = FindFile(parameters);
        if (path is null)
        {
            return null;
        }

        try
        {
            var isPfxFile = path.EndsWith(".pfx", StringComparison.OrdinalIgnoreCase);
            return isPfxFile ? LoadPfxFile(path, parameters) : LoadPemFile(path, parameters);
        }
        catch (Exception error) when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new AuthenticationException($"the client certificate {path} cannot be used: {error.Message}");
        }
    }

    /// <summary>Loads a PKCS #12 file, which contains both the certificates and the private key.</summary>
    private static SslStreamCertificateContext LoadPfxFile(string path, ConnectionParameters parameters)
    {
        var certificatesInFile = X509CertificateLoader.LoadPkcs12CollectionFromFile(path, parameters["sslpassword"]);
        var certificateWithKey = certificatesInFile.FirstOrDefault(certificate => certificate.HasPrivateKey);
        if (certificateWithKey is null)
        {
            throw new CryptographicException("it holds no key");
        }

        return SslStreamCertificateContext.Create(certificateWithKey, certificatesInFile, offline: true);
    }

    /// <summary>
    /// Loads a PEM file, whose first certificate is the client's. The private key is in the file that <c>sslkey</c> names.
    /// </summary>
    private static SslStreamCertificateContext LoadPemFile(string path, ConnectionParameters parameters)
    {
        var certificatesInFile = new X509Certificate2Collection();
        certificatesInFile.ImportFromPemFile(path);
        if (certificatesInFile.Count == 0)
        {
            throw new CryptographicException("it holds no certificate in PEM");
        }

        var keyPath = parameters.GetFilePath("sslkey", DefaultKeyPathInHome);
        using var privateKey = ReadPrivateKey(keyPath, parameters["sslpassword"]);
        var certificateWithKey = AttachPrivateKey(certificatesInFile[0], privateKey);
        return SslStreamCertificateContext.Create(certificateWithKey, certificatesInFile, offline: true);
    }

    /// <summary>
    /// Reads a private key in PEM or DER format. This method calls OpenSSL, because .NET can read neither OpenSSL's traditional
    /// encrypted keys nor a DER key whose algorithm is not known in advance.
    /// </summary>
    private static SafeEvpPKeyHandle ReadPrivateKey(string path, string? password)
    {
        var fileBytes = File.ReadAllBytes(path);
        var key = ParsePemKey(fileBytes, password);
        if (key == IntPtr.Zero)
        {
            key = ParseDerKey(fileBytes);
        }

        OpenSsl.ERR_clear_error();
        if (key == IntPtr.Zero)
        {
            throw new CryptographicException($"{path} holds no key, or sslpassword does not open it");
        }

        return new SafeEvpPKeyHandle(key, ownsHandle: true);
    }

    /// <summary>Returns OpenSSL's pointer to the key. Returns zero if the bytes are not a PEM key, or if the password is wrong.</summary>
    private static unsafe nint ParsePemKey(byte[] fileBytes, string? password)
    {
        fixed (byte* firstByte = fileBytes)
        {
            var input = OpenSsl.BIO_new_mem_buf(firstByte, fileBytes.Length);
            if (input == IntPtr.Zero)
            {
                return IntPtr.Zero;
            }

            // If OpenSSL were given no password at all, it would prompt on the terminal. An empty password prevents the prompt.
            var key = OpenSsl.PEM_read_bio_PrivateKey(input, keyToReuse: IntPtr.Zero, passwordCallback: IntPtr.Zero, password ?? "");
            _ = OpenSsl.BIO_free(input);
            return key;
        }
    }

    /// <summary>Returns OpenSSL's pointer to the key, or zero if the bytes are not a DER key.</summary>
    private static unsafe nint ParseDerKey(byte[] fileBytes)
    {
        fixed (byte* firstByte = fileBytes)
        {
            var readPosition = (nint)firstByte;
            return OpenSsl.d2i_AutoPrivateKey(keyToReuse: IntPtr.Zero, ref readPosition, fileBytes.Length);
        }
    }

    private static X509Certificate2 AttachPrivateKey(X509Certificate2 certificate, SafeEvpPKeyHandle privateKey)
    {
        using var rsaPublicKey = certificate.GetRSAPublicKey();
        if (rsaPublicKey is not null)
        {
            using var rsaKey = new RSAOpenSsl(privateKey);
            return certificate.CopyWithPrivateKey(rsaKey);
        }

        using var ellipticCurveKey = new ECDsaOpenSsl(privateKey);
        return certificate.CopyWithPrivateKey(ellipticCurveKey);
    }
}
