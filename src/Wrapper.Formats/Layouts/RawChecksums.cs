using System.Text;

namespace Wrapper.Formats.Layouts;

/// <summary>For the tools that hash a file's bytes as they are, so that a checkout with other line ends is no edit.</summary>
internal static class RawChecksums
{
    public static string Sha256(byte[] raw) => new SourceText("", raw).Checksum();

    /// <summary>The file as it is, with LF, and with CRLF. Read again, since only a checksum that differs needs them.</summary>
    public static IEnumerable<byte[]> Variants(string path)
    {
        var raw = TextFile.ReadBytes(path);
        yield return raw;

        // Latin-1 maps every byte to itself, which keeps a byte-order mark where it is.
        var withLineFeeds = Encoding.Latin1.GetString(raw).Replace("\r\n", "\n", StringComparison.Ordinal);
        yield return Encoding.Latin1.GetBytes(withLineFeeds);
        yield return Encoding.Latin1.GetBytes(withLineFeeds.Replace("\n", "\r\n", StringComparison.Ordinal));
    }
}
