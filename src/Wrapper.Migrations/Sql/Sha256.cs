using System.Runtime.InteropServices;

namespace Wrapper.Migrations.Sql;

/// <summary>OpenSSL's plain SHA-256. The framework's first starts all of OpenSSL, which is a quarter of a start on a local file.</summary>
public static unsafe partial class Sha256
{
    private const string Library = "libcrypto.so.3";

    // SHA256_CTX takes 112 bytes.
    private const int ContextWords = 16;

    public static string HexOf(params IEnumerable<byte[]> parts)
    {
        var context = stackalloc ulong[ContextWords];
        Span<byte> digest = stackalloc byte[32];
        var isSound = SHA256_Init(context) == 1;
        foreach (var part in parts)
        {
            isSound &= SHA256_Update(context, part, (nuint)part.Length) == 1;
        }

        return isSound && SHA256_Final(digest, context) == 1
            ? Convert.ToHexStringLower(digest)
            : throw new InvalidOperationException("OpenSSL could not hash.");
    }

    [LibraryImport(Library)]
    private static partial int SHA256_Init(ulong* context);

    [LibraryImport(Library)]
    private static partial int SHA256_Update(ulong* context, ReadOnlySpan<byte> bytes, nuint length);

    [LibraryImport(Library)]
    private static partial int SHA256_Final(Span<byte> digest, ulong* context);
}
