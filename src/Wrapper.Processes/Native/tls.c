// Two settings that .NET's TLS has no way to pass to OpenSSL. The linker sends both calls here first.
#include <openssl/ssl.h>
#include <openssl/x509.h>

static int uses_system_roots;

void dbwrap_use_system_roots(void) { uses_system_roots = 1; }

// At its first handshake .NET parses every certificate that SSL_CERT_FILE and SSL_CERT_DIR lead to, which takes several times as
// long as all the rest of a start. A database's certificate is checked without them, by ServerTrust.cs. The addresses are compared,
// so that only a lookup under OpenSSL's own copy of a name is answered, and dbwrap and its children see the real values.
char *__real_getenv(const char *name);

char *__wrap_getenv(const char *name) {
    int leads_to_roots = name == X509_get_default_cert_file_env() || name == X509_get_default_cert_dir_env();
    return leads_to_roots && !uses_system_roots ? "/dev/null" : __real_getenv(name);
}

// A client sends a key for its first curve only. Most database servers take P-256 alone, and asking again is a round trip.
// These are OpenSSL's usual groups in another order. From 3.5 on its first is a post-quantum one, which is worth the round trip.
SSL_CTX *__real_SSL_CTX_new(const SSL_METHOD *method);

SSL_CTX *__wrap_SSL_CTX_new(const SSL_METHOD *method) {
    SSL_CTX *context = __real_SSL_CTX_new(method);
    if (context != NULL && !OPENSSL_VERSION_PREREQ(3, 5)) {
        SSL_CTX_set1_groups_list(context, "P-256:X25519:X448:P-521:P-384:ffdhe2048:ffdhe3072:ffdhe4096:ffdhe6144:ffdhe8192");
    }
    return context;
}
