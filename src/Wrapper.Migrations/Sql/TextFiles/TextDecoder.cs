using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace Wrapper.Migrations.Sql.TextFiles;

/// <summary>
/// Turns the bytes of a file into a <see cref="SourceText"/>. A file is UTF-8 unless a byte-order mark declares UTF-16 or UTF-32.
/// Any other encoding is refused and never guessed, because a wrong guess would write wrong characters into the database.
/// </summary>
internal static class TextDecoder
{
    private const byte InvalidUtf8Byte = 0xFF;

    /// <summary>Decodes the bytes. If they need no change, the result uses the same array and not a copy.</summary>
    public static SourceText Decode(string path, byte[] raw, ExitCode onError, int linesBefore)
    {
        var bytes = NormalizeLineEnds(ConvertToUtf8(raw));
        var text = new SourceText(path, bytes) { SkippedLines = linesBefore == 0 ? [] : [new SkippedLines(Offset: 0, linesBefore)] };

        var nulOffset = bytes.AsSpan().IndexOf((byte)0);
        if (nulOffset >= 0)
        {
            throw new WrapperException(
                onError,
                $"{path}:{text.LineOf(nulOffset)}: the file holds a NUL byte, so it is binary, or UTF-16 without a byte-order mark.",
                "Save it as UTF-8."
            );
        }

        if (!Utf8.IsValid(bytes))
        {
            throw new WrapperException(
                onError,
                $"{path}:{text.LineOf(FindFirstInvalidByte(bytes))}: the text is not valid UTF-8 or UTF-16.",
                "Save it as UTF-8 (for example: iconv -f WINDOWS-1252 -t UTF-8)."
            );
        }

        return text;
    }

    /// <summary>Removes the byte-order mark, and converts the text from the encoding that the mark declares.</summary>
    private static byte[] ConvertToUtf8(byte[] raw) =>
        raw switch
        {
            [0xEF, 0xBB, 0xBF, ..] => raw[3..],
            [0xFF, 0xFE, 0, 0, ..] =>
                Transcode(raw, new UTF32Encoding(bigEndian: false, byteOrderMark: true, throwOnInvalidCharacters: true)),
            [0, 0, 0xFE, 0xFF, ..] =>
                Transcode(raw, new UTF32Encoding(bigEndian: true, byteOrderMark: true, throwOnInvalidCharacters: true)),
            [0xFF, 0xFE, ..] => Transcode(raw, new UnicodeEncoding(bigEndian: false, byteOrderMark: true, throwOnInvalidBytes: true)),
            [0xFE, 0xFF, ..] => Transcode(raw, new UnicodeEncoding(bigEndian: true, byteOrderMark: true, throwOnInvalidBytes: true)),
            _ => raw,
        };

    /// <summary>
    /// Converts to UTF-8. If a character is invalid, the result stops there and ends with an invalid UTF-8 byte. <see cref="Decode"/> then
    /// finds that byte and reports its line.
    /// </summary>
    private static byte[] Transcode(byte[] raw, Encoding strictEncoding)
    {
        var markLength = strictEncoding.Preamble.Length;
        var textLength = raw.Length - markLength;
        try
        {
            return Encoding.Convert(strictEncoding, Encoding.UTF8, raw, markLength, textLength);
        }
        catch (DecoderFallbackException error)
        {
            var validLength = Math.Clamp(error.Index - markLength, 0, textLength);
            var lenientEncoding = Encoding.GetEncoding(strictEncoding.CodePage);
            var validText = Encoding.Convert(lenientEncoding, Encoding.UTF8, raw, markLength, validLength);
            return [.. validText, InvalidUtf8Byte];
        }
    }

    /// <summary>
    /// Turns CRLF into LF. A lone CR is a line end only in a file that has no LF. In any other file it is data, and stays.
    /// </summary>
    private static byte[] NormalizeLineEnds(byte[] bytes)
    {
        ReadOnlySpan<byte> remaining = bytes;
        if (!remaining.Contains((byte)'\r'))
        {
            return bytes;
        }

        var result = new byte[bytes.Length - remaining.Count("\r\n"u8)];
        if (!remaining.Contains((byte)'\n'))
        {
            remaining.Replace(result, (byte)'\r', (byte)'\n');
            return result;
        }

        var writtenLength = 0;

        // Copy the text piece by piece, and leave out the CR of each CRLF.
        var carriageReturn = remaining.IndexOf("\r\n"u8);
        while (carriageReturn >= 0)
        {
            remaining[..carriageReturn].CopyTo(result.AsSpan(writtenLength));
            writtenLength += carriageReturn;
            remaining = remaining[(carriageReturn + 1)..];
            carriageReturn = remaining.IndexOf("\r\n"u8);
        }

        remaining.CopyTo(result.AsSpan(writtenLength));
        return result;
    }

    private static int FindFirstInvalidByte(ReadOnlySpan<byte> bytes)
    {
        var offset = 0;
        while (Rune.DecodeFromUtf8(bytes[offset..], out _, out var characterLength) == OperationStatus.Done)
        {
            offset += characterLength;
        }

        return offset;
    }
}
