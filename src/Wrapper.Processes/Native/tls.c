// Makes dbwrap's TLS connections start faster, with two OpenSSL settings for which .NET has no API.
//
// dbwrap is one static executable that contains both .NET and OpenSSL, so the linker can redirect the calls between them. With the
// option --wrap=NAME, every call of the function NAME goes to __wrap_NAME, and __real_NAME is the original function.
// StaticLink.props in Wrapper.Cli passes that option for getenv and for SSL_CTX_new.
#include <openssl/ssl.h>
#include <openssl/x509.h>

char *__real_getenv(const char *name);
SSL_CTX *__real_SSL_CTX_new(const SSL_METHOD *method);

// Setting 1: do not load the system's root certificates unless they are needed.
//
// At its first TLS handshake, .NET parses all root certificates of the system. That takes several times as long as the whole rest of
// a start. A database login does not need that work, because dbwrap checks the server's certificate itself, in ServerTrust.cs.
//
// .NET finds the certificates through the variables SSL_CERT_FILE and SSL_CERT_DIR. The wrapper of getenv answers "/dev/null" for
// both, so .NET finds no certificates. Code that needs them, such as a probe of an https URL, first calls OwnProcess.UseSystemRoots.

static int are_system_roots_needed;

// Makes the system's root certificates visible to .NET. It has no effect after the first handshake, because .NET looks only once.
void dbwrap_use_system_roots(void) {
    are_system_roots_needed = 1;
}

// Tells whether a call of getenv is the search for the root certificates.
//
// This function compares pointers, not texts, on purpose. .NET asks OpenSSL for the names of the two variables, and passes OpenSSL's
// own strings on to getenv. Any other code passes a different string with the same text, and so gets the real value. The environment
// itself never changes, so the application inherits the real values too.
static int is_search_for_system_roots(const char *name) {
    return name == X509_get_default_cert_file_env() || name == X509_get_default_cert_dir_env();
}

char *__wrap_getenv(const char *name) {
    if (is_search_for_system_roots(name) && !are_system_roots_needed) {
        return "/dev/null";
    }

    return __real_getenv(name);
}

// Setting 2: offer the curve P-256 first.
//
// A TLS 1.3 client lists the key exchange groups that it supports, but sends a key only for the first group. If the server does not
// accept that group, the server asks for another key, which costs a round trip. OpenSSL puts X25519 first, and most database servers
// accept only P-256. This list has OpenSSL's default groups, in an order that starts with P-256.
static const char groups_with_p256_first[] = "P-256:X25519:X448:P-521:P-384:ffdhe2048:ffdhe3072:ffdhe4096:ffdhe6144:ffdhe8192";

SSL_CTX *__wrap_SSL_CTX_new(const SSL_METHOD *method) {
    SSL_CTX *context = __real_SSL_CTX_new(method);

    // From version 3.5 on, OpenSSL puts a post-quantum group first. That protection is worth a round trip, so the order stays.
    int prefers_post_quantum_group = OPENSSL_VERSION_PREREQ(3, 5);
    if (context != NULL && !prefers_post_quantum_group) {
        SSL_CTX_set1_groups_list(context, groups_with_p256_first);
    }

    return context;
}
