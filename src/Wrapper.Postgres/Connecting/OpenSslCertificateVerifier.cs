using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Verifies a server's TLS certificate with OpenSSL, and owns the native objects that are needed for that. <see cref="ServerTrust"/>
/// first adds the trusted root certificates and the revocation lists, and then calls <see cref="FindError"/>.
/// </summary>
internal sealed class OpenSslCertificateVerifier : IDisposable
{
    /// <summary>Most OpenSSL functions return this value when they succeed.</summary>
    private const int Success = 1;

    /// <summary>OpenSSL's <c>X509_V_FLAG_CRL_CHECK</c>: look for the server's certificate in the revocation lists.</summary>
    private const nuint CheckRevocationFlag = 0x4;

    /// <summary>OpenSSL's <c>X509_V_FLAG_CRL_CHECK_ALL</c>: look for the issuers' certificates in the revocation lists too.</summary>
    private const nuint CheckRevocationOfIssuersFlag = 0x8;

    /// <summary>OpenSSL's security level 1 rejects MD5 signatures, and RSA keys that are shorter than 1024 bits.</summary>
    private const int SecurityLevel = 1;

    /// <summary>The trusted roots and the revocation lists.</summary>
    private readonly nint store = OpenSsl.X509_STORE_new();

    /// <summary>The certificates that might link the server's certificate to a root.</summary>
    private readonly nint intermediateCertificates = OpenSsl.OPENSSL_sk_new_null();

    /// <summary>Adds certificates that might link the server's certificate to a root. They must outlive this verifier.</summary>
    public void AddIntermediateCertificates(X509Certificate2Collection certificates)
    {
        foreach (var certificate in certificates)
        {
            var newCount = OpenSsl.OPENSSL_sk_push(intermediateCertificates, certificate.Handle);
            if (newCount <= 0)
            {
                throw SetupFailed();
            }
        }
    }

    /// <summary>Adds one trusted root certificate.</summary>
    public void AddRoot(X509Certificate2 root)
    {
        var result = OpenSsl.X509_STORE_add_cert(store, root.Handle);
        ThrowIfFailed(result);
    }

    /// <summary>Adds the trusted roots and the revocation lists in a PEM file. Returns false if the file cannot be read as PEM.</summary>
    public bool TryAddPemFile(string path) => OpenSsl.X509_STORE_load_file(store, path) == Success;

    /// <summary>
    /// Adds a folder of trusted roots or revocation lists. This is fast, because OpenSSL reads nothing yet. During the verification,
    /// OpenSSL opens only the file that is named by a hash of the issuer's name, such as <c>4042bcee.0</c>.
    /// </summary>
    public bool TryAddHashedFolder(string folder) => OpenSsl.X509_STORE_load_path(store, folder) == Success;

    /// <summary>Makes the verification check every certificate of the chain against the revocation lists.</summary>
    public void EnableRevocationCheck()
    {
        var result = OpenSsl.X509_STORE_set_flags(store, CheckRevocationFlag | CheckRevocationOfIssuersFlag);
        ThrowIfFailed(result);
    }

    /// <summary>Verifies a certificate. Returns OpenSSL's description of the problem, or null if the certificate is trusted.</summary>
    public string? FindError(X509Certificate2 serverCertificate)
    {
        var context = OpenSsl.X509_STORE_CTX_new();
        try
        {
            PrepareContext(context, serverCertificate);
            var result = OpenSsl.X509_verify_cert(context);
            if (result == Success)
            {
                return null;
            }

            var errorCode = OpenSsl.X509_STORE_CTX_get_error(context);
            var errorText = OpenSsl.X509_verify_cert_error_string(errorCode);
            return Marshal.PtrToStringUTF8(errorText) ?? "no reason is given";
        }
        finally
        {
            OpenSsl.X509_STORE_CTX_free(context);
        }
    }

    public void Dispose()
    {
        OpenSsl.OPENSSL_sk_free(intermediateCertificates);
        OpenSsl.X509_STORE_free(store);
        OpenSsl.ERR_clear_error();
    }

    private void PrepareContext(nint context, X509Certificate2 serverCertificate)
    {
        var initResult = OpenSsl.X509_STORE_CTX_init(context, store, serverCertificate.Handle, intermediateCertificates);
        ThrowIfFailed(initResult);

        var setPurposeResult = OpenSsl.X509_STORE_CTX_set_default(context, purpose: "ssl_server");
        ThrowIfFailed(setPurposeResult);

        var verificationSettings = OpenSsl.X509_STORE_CTX_get0_param(context);
        OpenSsl.X509_VERIFY_PARAM_set_auth_level(verificationSettings, SecurityLevel);
    }

    private static void ThrowIfFailed(int result)
    {
        if (result != Success)
        {
            throw SetupFailed();
        }
    }

    private static CryptographicException SetupFailed() => new("OpenSSL could not begin to check the certificate.");
}
