using System.Security.Cryptography;
using Npgsql;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Initializes Npgsql and OpenSSL on a second thread, so that the first login to PostgreSQL is faster. The initialization takes a few
/// milliseconds, during which the main thread can read the migration folder. No connection is made.
/// </summary>
internal static class LoginWarmUp
{
    /// <summary>Starts the initialization and returns at once. Nothing has to wait for the initialization to finish.</summary>
    public static void Start(bool mayUseTls)
    {
        // The thread is deliberately not a background thread. Otherwise an early exit could shut OpenSSL down while the thread uses it.
        var thread = new Thread(() => InitializeLibraries(mayUseTls));
        thread.UnsafeStart();
    }

    /// <summary>Uses each library once and discards the result. Each library initializes itself when it is first used.</summary>
    private static void InitializeLibraries(bool mayUseTls)
    {
        try
        {
            var dataSource = new NpgsqlSlimDataSourceBuilder("Host=none;Pooling=false").Build();
            dataSource.Dispose();

            // A login with a password (SCRAM) needs this hash function.
            HMACSHA256.HashData("key"u8, "text"u8);

            if (mayUseTls)
            {
                // OpenSSL looks up all its ciphers when the first TLS context is created.
                var tlsContext = OpenSsl.SSL_CTX_new(OpenSsl.TLS_client_method());
                OpenSsl.SSL_CTX_free(tlsContext);
            }
        }
        catch (Exception error) when (error is CryptographicException or TypeInitializationException)
        {
            // The real login will meet the same error, and will report it.
        }
    }
}
