using System.Runtime.InteropServices;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Declares the C functions of OpenSSL that dbwrap calls directly. With them, dbwrap reads private keys and verifies certificates
/// exactly as libpq (PostgreSQL's own client library) does, which .NET's API cannot do.
/// </summary>
/// <remarks>
/// The functions keep their C names, so that they can be looked up in OpenSSL's manual. An <c>nint</c> is a pointer to an OpenSSL
/// object unless the summary says otherwise, and a function that creates an object returns zero on failure. .NET uses the same copy
/// of OpenSSL for TLS, so the handle of a .NET certificate can be passed to these functions.
/// </remarks>
internal static unsafe partial class OpenSsl
{
    private const string CryptoLibrary = "libcrypto.so.3";
    private const string TlsLibrary = "libssl.so.3";

    /// <summary>Returns the value that tells <see cref="SSL_CTX_new"/> to create settings for a TLS client.</summary>
    [LibraryImport(TlsLibrary)]
    public static partial nint TLS_client_method();

    /// <summary>Creates the settings for TLS connections. The first call makes OpenSSL load its ciphers.</summary>
    [LibraryImport(TlsLibrary)]
    public static partial nint SSL_CTX_new(nint method);

    [LibraryImport(TlsLibrary)]
    public static partial void SSL_CTX_free(nint context);

    /// <summary>Creates an empty store, which is a set of trusted root certificates and revocation lists.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial nint X509_STORE_new();

    [LibraryImport(CryptoLibrary)]
    public static partial void X509_STORE_free(nint store);

    /// <summary>Adds the certificates and revocation lists in a PEM file to a store. Returns 1 on success.</summary>
    [LibraryImport(CryptoLibrary, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int X509_STORE_load_file(nint store, string path);

    /// <summary>Adds a folder in which the store looks up files by a hash of the issuer's name. Returns 1 on success.</summary>
    [LibraryImport(CryptoLibrary, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int X509_STORE_load_path(nint store, string folder);

    /// <summary>Adds one trusted certificate to a store. Returns 1 on success.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial int X509_STORE_add_cert(nint store, nint certificate);

    /// <summary>Turns on further checks, such as the check for revoked certificates. Returns 1 on success.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial int X509_STORE_set_flags(nint store, nuint flags);

    /// <summary>Creates a context, which contains the state of one certificate verification.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial nint X509_STORE_CTX_new();

    [LibraryImport(CryptoLibrary)]
    public static partial void X509_STORE_CTX_free(nint context);

    /// <summary>Tells a context which certificate to verify against which store. Returns 1 on success.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial int X509_STORE_CTX_init(nint context, nint store, nint certificate, nint intermediateCertificates);

    /// <summary>Selects the standard checks for a purpose, such as <c>ssl_server</c>. Returns 1 on success.</summary>
    [LibraryImport(CryptoLibrary, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int X509_STORE_CTX_set_default(nint context, string purpose);

    /// <summary>Returns the verification settings of a context. The context keeps owning them.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial nint X509_STORE_CTX_get0_param(nint context);

    /// <summary>Returns the error code of a failed verification.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial int X509_STORE_CTX_get_error(nint context);

    /// <summary>Sets how strong the keys and signatures in the chain of certificates have to be.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial void X509_VERIFY_PARAM_set_auth_level(nint parameters, int level);

    /// <summary>Runs the verification. Returns 1 if the certificate is trusted.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial int X509_verify_cert(nint context);

    /// <summary>Returns a C string that describes an error code, which is a number. The string must not be freed.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial nint X509_verify_cert_error_string(nint errorCode);

    /// <summary>Creates an empty stack, which is OpenSSL's list of pointers.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial nint OPENSSL_sk_new_null();

    /// <summary>Appends an item to a stack. Returns the new number of items, or zero on failure.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial int OPENSSL_sk_push(nint stack, nint item);

    /// <summary>Frees a stack, but not its items.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial void OPENSSL_sk_free(nint stack);

    /// <summary>Creates a BIO (OpenSSL's input stream) that reads from memory. The bytes are not copied.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial nint BIO_new_mem_buf(byte* bytes, int length);

    [LibraryImport(CryptoLibrary)]
    public static partial int BIO_free(nint bio);

    /// <summary>Reads a private key in PEM format, and decrypts the key with the password if necessary.</summary>
    [LibraryImport(CryptoLibrary, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint PEM_read_bio_PrivateKey(nint bio, nint keyToReuse, nint passwordCallback, string password);

    /// <summary>Reads a private key in DER format, and detects its algorithm. The length is a number of bytes.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial nint d2i_AutoPrivateKey(nint keyToReuse, ref nint readPosition, nint length);

    /// <summary>Empties this thread's queue of OpenSSL errors. Otherwise .NET would interpret them as errors of its own calls.</summary>
    [LibraryImport(CryptoLibrary)]
    public static partial void ERR_clear_error();
}
