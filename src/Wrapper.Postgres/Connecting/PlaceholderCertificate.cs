using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Npgsql;

namespace Wrapper.Postgres.Connecting;

/// <summary>Keeps Npgsql from loading a TLS client certificate by itself. Npgsql is the PostgreSQL driver.</summary>
/// <remarks>
/// <para>
/// dbwrap loads the client certificate in <see cref="ClientCertificate"/>, by the rules of libpq (PostgreSQL's own client library). But
/// Npgsql first tries to load it too, from <c>PGSSLCERT</c> or the home folder. Npgsql fails on some files that libpq accepts or ignores,
/// and it has no setting for "no certificate".
/// </para>
/// <para>
/// So dbwrap passes a dummy certificate to Npgsql, in a file that exists only in memory. <see cref="TlsPolicy.Configure"/> removes the
/// dummy certificate before the handshake, so no server ever sees it.
/// </para>
/// </remarks>
internal static partial class PlaceholderCertificate
{
    private const uint CloseOnExec = 1;

    // The file stays open for the life of the process, because Npgsql reads it again for every login and every cancel request.
    private static readonly Lazy<SafeFileHandle> MemoryFile = new(CreateMemoryFile);

    /// <summary>Sets the dummy certificate in Npgsql's settings, if Npgsql would otherwise find a real certificate.</summary>
    public static void UseIfNeeded(NpgsqlConnectionStringBuilder settings)
    {
        if (!WouldNpgsqlFindCertificate())
        {
            return;
        }

        // The path does not exist where /proc is not mounted. Npgsql then loads the real certificate, which works for ordinary files.
        var path = $"/proc/self/fd/{MemoryFile.Value.DangerousGetHandle()}";
        if (File.Exists(path))
        {
            settings.SslCertificate = path;
            settings.SslKey = path;
        }
    }

    private static bool WouldNpgsqlFindCertificate()
    {
        if (Environment.GetEnvironmentVariable("PGSSLCERT") is not null)
        {
            return true;
        }

        var home = Environment.GetEnvironmentVariable("HOME");
        return home is not null && File.Exists(Path.Join(home, ClientCertificate.DefaultPathInHome));
    }

    private static SafeFileHandle CreateMemoryFile()
    {
        var file = new SafeFileHandle(memfd_create("dbwrap-placeholder-certificate", CloseOnExec), ownsHandle: true);
        if (!file.IsInvalid)
        {
            RandomAccess.Write(file, Encoding.ASCII.GetBytes(CreateCertificateAndKeyAsPem()), fileOffset: 0);
        }

        return file;
    }

    private static string CreateCertificateAndKeyAsPem()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=dbwrap placeholder", key, HashAlgorithmName.SHA256);
        var now = DateTimeOffset.UtcNow;
        using var certificate = request.CreateSelfSigned(now, now.AddDays(1));
        return $"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n";
    }

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int memfd_create(string name, uint flags);
}
