using System.Security.Cryptography;
using System.Text;

namespace Wrapper.Formats.Layouts;

/// <summary>
/// Helps with the checksums of the migration tools Drizzle, Prisma and sqlx, which hash the raw bytes of a file.
/// </summary>
/// <remarks>
/// dbwrap's own checksum ignores a byte-order mark and the style of line endings. A checksum of the raw bytes depends on both. Git might
/// write the same file with LF on one machine and with CRLF on another. That difference must not count as an edit. So a stored checksum is
/// compared with the checksum for each style of line ending.
/// </remarks>
internal static class RawChecksums
{
    /// <summary>Computes the SHA-256 of the bytes, as lower-case hexadecimal text.</summary>
    public static string ComputeSha256(byte[] rawBytes) => Convert.ToHexStringLower(SHA256.HashData(rawBytes));

    /// <summary>
    /// Returns the SHA-256 of a file's raw bytes. Decoding (removing the byte-order mark and changing CRLF to LF) leaves most files
    /// unchanged. For such a file, the checksum of the decoded text is reused.
    /// </summary>
    /// <param name="decodedText">The result of decoding <paramref name="rawBytes"/>.</param>
    /// <param name="decodedChecksum">The checksum that has already been computed for <paramref name="decodedText"/>.</param>
    public static string GetSha256(byte[] rawBytes, SourceText decodedText, string decodedChecksum)
    {
        // TextFile.Decode reuses the original array if it changes nothing.
        var isUnchangedByDecoding = ReferenceEquals(decodedText.Bytes, rawBytes);
        return isUnchangedByDecoding ? decodedChecksum : ComputeSha256(rawBytes);
    }

    /// <summary>
    /// Returns the bytes of a file three times: as they are, with LF line endings, and with CRLF line endings. The file is read from disk
    /// again, because the variants are needed only in the rare case that a checksum does not match at once.
    /// </summary>
    public static IEnumerable<byte[]> ReadLineEndingVariants(string path)
    {
        var rawBytes = TextFile.ReadBytes(path);
        yield return rawBytes;

        // Latin-1 turns each byte into one character and back, so only the line endings change. A byte-order mark stays in place.
        var textWithLf = Encoding.Latin1.GetString(rawBytes).Replace("\r\n", "\n", StringComparison.Ordinal);
        yield return Encoding.Latin1.GetBytes(textWithLf);

        var textWithCrlf = textWithLf.Replace("\n", "\r\n", StringComparison.Ordinal);
        yield return Encoding.Latin1.GetBytes(textWithCrlf);
    }
}
