using System.Runtime.InteropServices;

namespace Wrapper.Postgres.Connecting;

/// <summary>What libpq uses of OpenSSL and the framework does not offer. It is the same copy that carries the framework's TLS.</summary>
internal static unsafe partial class OpenSsl
{
    private const string Library = "libcrypto.so.3";
    private const string TlsLibrary = "libssl.so.3";

    [LibraryImport(TlsLibrary)]
    public static partial nint TLS_client_method();

    [LibraryImport(TlsLibrary)]
    public static partial nint SSL_CTX_new(nint method);

    [LibraryImport(TlsLibrary)]
    public static partial void SSL_CTX_free(nint context);

    [LibraryImport(Library)]
    public static partial nint X509_STORE_new();

    [LibraryImport(Library)]
    public static partial void X509_STORE_free(nint store);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int X509_STORE_load_file(nint store, string path);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int X509_STORE_load_path(nint store, string folder);

    [LibraryImport(Library)]
    public static partial int X509_STORE_add_cert(nint store, nint certificate);

    [LibraryImport(Library)]
    public static partial int X509_STORE_set_flags(nint store, nuint flags);

    [LibraryImport(Library)]
    public static partial nint X509_STORE_CTX_new();

    [LibraryImport(Library)]
    public static partial void X509_STORE_CTX_free(nint context);

    [LibraryImport(Library)]
    public static partial int X509_STORE_CTX_init(nint context, nint store, nint certificate, nint chain);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int X509_STORE_CTX_set_default(nint context, string purpose);

    [LibraryImport(Library)]
    public static partial nint X509_STORE_CTX_get0_param(nint context);

    [LibraryImport(Library)]
    public static partial int X509_STORE_CTX_get_error(nint context);

    [LibraryImport(Library)]
    public static partial void X509_VERIFY_PARAM_set_auth_level(nint parameters, int level);

    [LibraryImport(Library)]
    public static partial int X509_verify_cert(nint context);

    [LibraryImport(Library)]
    public static partial nint X509_verify_cert_error_string(nint error);

    [LibraryImport(Library)]
    public static partial nint OPENSSL_sk_new_null();

    [LibraryImport(Library)]
    public static partial int OPENSSL_sk_push(nint stack, nint item);

    [LibraryImport(Library)]
    public static partial void OPENSSL_sk_free(nint stack);

    [LibraryImport(Library)]
    public static partial nint BIO_new_mem_buf(byte* bytes, int length);

    [LibraryImport(Library)]
    public static partial int BIO_free(nint bio);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint PEM_read_bio_PrivateKey(nint bio, nint reused, nint askForPassword, string password);

    [LibraryImport(Library)]
    public static partial nint d2i_AutoPrivateKey(nint reused, ref nint position, nint length);

    [LibraryImport(Library)]
    public static partial void ERR_clear_error();
}
