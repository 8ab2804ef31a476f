using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using static Wrapper.Postgres.Connecting.OpenSsl;

namespace Wrapper.Postgres.Connecting;

/// <summary>The certificate that proves who logs in, with those of its issuers that its file holds.</summary>
internal static class ClientCertificate
{
    public const string InHome = ".postgresql/postgresql.crt";

    /// <returns>Null if there is no such file, which is for the server to judge.</returns>
    public static string? Find(ConnectionValues values) => values.FileOf("sslcert", InHome) is var path && Path.Exists(path) ? path : null;

    public static SslStreamCertificateContext? Load(ConnectionValues values)
    {
        if (Find(values) is not { } path)
        {
            return null;
        }

        try
        {
            var all = new X509Certificate2Collection();
            var isBundle = path.EndsWith(".pfx", StringComparison.OrdinalIgnoreCase);
            var own = isBundle ? FromBundle(path, values, all) : FromPem(path, values, all);
            return SslStreamCertificateContext.Create(own, all, offline: true);
        }
        catch (Exception error) when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new AuthenticationException($"the client certificate {path} cannot be used: {error.Message}");
        }
    }

    private static X509Certificate2 FromBundle(string path, ConnectionValues values, X509Certificate2Collection all)
    {
        all.AddRange(X509CertificateLoader.LoadPkcs12CollectionFromFile(path, values["sslpassword"]));
        return all.FirstOrDefault(certificate => certificate.HasPrivateKey) ?? throw new CryptographicException("it holds no key");
    }

    private static X509Certificate2 FromPem(string path, ConnectionValues values, X509Certificate2Collection all)
    {
        all.ImportFromPemFile(path);
        var own = all.FirstOrDefault() ?? throw new CryptographicException("it holds no certificate in PEM");
        using var key = ReadKey(values.FileOf("sslkey", ".postgresql/postgresql.key"), values["sslpassword"]);
        using var rsa = own.GetRSAPublicKey();
        using AsymmetricAlgorithm pair = rsa is null ? new ECDsaOpenSsl(key) : new RSAOpenSsl(key);
        return pair is RSA secret ? own.CopyWithPrivateKey(secret) : own.CopyWithPrivateKey((ECDsa)pair);
    }

    /// <summary>The framework reads neither OpenSSL's traditional encrypted keys nor DER of an unknown kind.</summary>
    private static unsafe SafeEvpPKeyHandle ReadKey(string path, string? password)
    {
        var bytes = File.ReadAllBytes(path);
        fixed (byte* start = bytes)
        {
            var (text, position) = (BIO_new_mem_buf(start, bytes.Length), (nint)start);

            // Without a password, even an empty one, OpenSSL would ask the terminal.
            var key = text == 0 ? 0 : PEM_read_bio_PrivateKey(text, 0, 0, password ?? "");
            key = key != 0 ? key : d2i_AutoPrivateKey(0, ref position, bytes.Length);
            _ = BIO_free(text);
            ERR_clear_error();
            return key != 0
                ? new SafeEvpPKeyHandle(key, ownsHandle: true)
                : throw new CryptographicException($"{path} holds no key, or sslpassword does not open it");
        }
    }
}
