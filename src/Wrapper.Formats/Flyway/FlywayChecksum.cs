using System.Globalization;
using System.IO.Hashing;

namespace Wrapper.Formats.Flyway;

/// <summary>
/// Computes the checksum that Flyway stores for a migration in its history table. dbwrap must store the same value, or Flyway would report
/// the file as edited.
/// </summary>
internal static class FlywayChecksum
{
    /// <summary>Computes one CRC-32 over all lines without their line endings, and writes it as a signed 32-bit number.</summary>
    public static string Compute(SourceText source)
    {
        var crc = new Crc32();
        ReadOnlySpan<byte> text = source.Bytes;
        foreach (var lineRange in text.SplitAny((byte)'\n', (byte)'\r'))
        {
            crc.Append(text[lineRange]);
        }

        // Flyway is written in Java, where an int is always signed.
        var signedChecksum = unchecked((int)crc.GetCurrentHashAsUInt32());
        return signedChecksum.ToString(CultureInfo.InvariantCulture);
    }
}
