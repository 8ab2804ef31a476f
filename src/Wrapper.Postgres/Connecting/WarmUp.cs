using System.Security.Cryptography;
using Npgsql;

namespace Wrapper.Postgres.Connecting;

/// <summary>Starts what a login needs, without a connection. It takes milliseconds, which can pass while the folder is read.</summary>
internal static class WarmUp
{
    // Not a background thread, so that an early exit does not take OpenSSL down under it.
    public static void Start(bool mayUseTls) => new Thread(() => Run(mayUseTls)).UnsafeStart();

    private static void Run(bool mayUseTls)
    {
        try
        {
            new NpgsqlSlimDataSourceBuilder("Host=none;Pooling=false").Build().Dispose();
            HMACSHA256.HashData("key"u8, "text"u8);
            if (mayUseTls)
            {
                // The first context looks up every cipher.
                OpenSsl.SSL_CTX_free(OpenSsl.SSL_CTX_new(OpenSsl.TLS_client_method()));
            }
        }
        catch (Exception error) when (error is CryptographicException or TypeInitializationException)
        {
            // The login will report it.
        }
    }
}
