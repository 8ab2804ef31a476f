using System.Security.Cryptography;

namespace Wrapper.Migrations.Sql.TextFiles;

/// <summary>Computes the checksums by which dbwrap recognises a file: SHA-256, written as lower-case hex.</summary>
public static class Checksums
{
    public static string Compute(ReadOnlySpan<byte> bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes));

    /// <summary>Starts the checksum of a text that is read part by part. <see cref="Finish"/> returns the result.</summary>
    public static IncrementalHash Start() => IncrementalHash.CreateHash(HashAlgorithmName.SHA256);

    public static string Finish(IncrementalHash hash) => Convert.ToHexStringLower(hash.GetHashAndReset());
}
