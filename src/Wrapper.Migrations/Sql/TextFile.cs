using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;
using Microsoft.Win32.SafeHandles;

namespace Wrapper.Migrations.Sql;

/// <summary>The one place where files that people edit become text: migrations, dbwrap.toml and secrets.</summary>
public static partial class TextFile
{
    public const long MaxBytes = 1L << 30;

    private const int PageBytes = 4096;
    private const int ShortBytes = 8 * PageBytes;
    private const int WithoutWaitingOrInheriting = 0x800 | 0x80000;

    public static SourceText Read(string path, ExitCode onError = ExitCode.Unfit) => Decode(path, ReadBytes(path, onError), onError);

    public static byte[] ReadBytes(string path, ExitCode onError = ExitCode.Unfit) => ReadUpTo(MaxBytes, path, onError)!;

    public static WrapperException Changed(string path) => new(ExitCode.Unfit, $"{path} changed while dbwrap was running.", "Start again.");

    /// <returns>Null if the file is larger.</returns>
    public static byte[]? ReadUpTo(long most, string path, ExitCode onError = ExitCode.Unfit)
    {
        if (onError != ExitCode.Usage && ReadIfShort(path) is { } whole)
        {
            return whole;
        }

        try
        {
            // A setting may come through a pipe, as from a shell's <(…). A migration is read more than once.
            using var file = new FileStream(onError == ExitCode.Usage ? Open(path) : OpenPlain(path), FileAccess.Read, bufferSize: 0);
            if (onError != ExitCode.Usage && !file.CanSeek)
            {
                throw new IOException("it is a pipe, and not a file");
            }

            var length = file.CanSeek ? file.Length : 0;
            if (length > MaxBytes)
            {
                throw new WrapperException(onError, $"{path} is larger than the limit of 1 GiB for one file.", "Split it into several.");
            }

            if (length > most)
            {
                return null;
            }

            if (length == 0)
            {
                // Pipes and some virtual files report no length.
                using var copy = new MemoryStream();
                file.CopyTo(copy, 4096);
                return copy.ToArray();
            }

            var bytes = GC.AllocateUninitializedArray<byte>((int)length);
            file.ReadExactly(bytes);
            return bytes;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException || path.Length == 0)
        {
            var reason = error switch
            {
                FileNotFoundException or DirectoryNotFoundException => "it does not exist, or is a link to nothing",
                _ when Directory.Exists(path) => "it is a folder",
                UnauthorizedAccessException => "permission denied",
                ArgumentException => "the path is empty",
                _ => error.Message,
            };
            throw new WrapperException(onError, $"Cannot read {path}: {reason}.", "Check the path and its permissions.");
        }
    }

    /// <summary>Does not wait for a writer, as .NET's own open does on a pipe. That only says why it failed.</summary>
    public static SafeFileHandle OpenPlain(string path) =>
        open(path, WithoutWaitingOrInheriting) is >= 0 and var descriptor ? new(descriptor, ownsHandle: true) : Open(path);

    /// <summary>UTF-8, or whatever a byte-order mark declares. Anything else is refused, never guessed.</summary>
    public static SourceText Decode(string path, byte[] raw, ExitCode onError = ExitCode.Unfit, int linesBefore = 0)
    {
        var bytes = raw switch
        {
            [0xEF, 0xBB, 0xBF, ..] => raw[3..],
            [0xFF, 0xFE, 0, 0, ..] => Transcode(raw, 4, new UTF32Encoding(false, false, true)),
            [0, 0, 0xFE, 0xFF, ..] => Transcode(raw, 4, new UTF32Encoding(true, false, true)),
            [0xFF, 0xFE, ..] => Transcode(raw, 2, new UnicodeEncoding(false, false, true)),
            [0xFE, 0xFF, ..] => Transcode(raw, 2, new UnicodeEncoding(true, false, true)),
            _ => raw,
        };
        var text = new SourceText(path, NormalizeLineEnds(bytes)) { SkippedLines = linesBefore == 0 ? [] : [(0, linesBefore)] };

        if (text.Bytes.AsSpan().IndexOf((byte)0) is var zero and >= 0)
        {
            throw new WrapperException(
                onError,
                $"{path}:{text.LineOf(zero)}: the file holds a NUL byte, so it is binary, or UTF-16 without a byte-order mark.",
                "Save it as UTF-8."
            );
        }

        if (!Utf8.IsValid(text.Bytes))
        {
            throw new WrapperException(
                onError,
                $"{path}:{text.LineOf(FirstInvalidByte(text.Bytes))}: the text is not valid UTF-8 or UTF-16.",
                "Save it as UTF-8 (for example: iconv -f WINDOWS-1252 -t UTF-8)."
            );
        }

        return text;
    }

    /// <summary>A start reads every migration, and for most this takes half the time of a stream.</summary>
    /// <returns>Null if the file is long, or anything is wrong.</returns>
    [SkipLocalsInit]
    private static unsafe byte[]? ReadIfShort(string path)
    {
        var descriptor = open(path, WithoutWaitingOrInheriting);
        if (descriptor < 0)
        {
            return null;
        }

        var buffer = stackalloc byte[ShortBytes];
        var length = pread(descriptor, buffer, ShortBytes, 0);

        // Some file systems give less than was asked for, but less than a page only at the end.
        var isWhole =
            length is >= 0 and < PageBytes || (length is > 0 and < ShortBytes && pread(descriptor, buffer + length, 1, length) == 0);
        _ = close(descriptor);
        return isWhole ? new ReadOnlySpan<byte>(buffer, (int)length).ToArray() : null;
    }

    private static SafeFileHandle Open(string path) => File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int open(string path, int flags);

    [LibraryImport("libc")]
    private static unsafe partial nint pread(int descriptor, byte* buffer, nint count, long offset);

    [LibraryImport("libc")]
    private static partial int close(int descriptor);

    /// <summary>An invalid unit becomes a byte that is invalid in UTF-8 too, so that one check reports the line for all.</summary>
    private static byte[] Transcode(byte[] raw, int markLength, Encoding strict)
    {
        try
        {
            return Encoding.Convert(strict, Encoding.UTF8, raw, markLength, raw.Length - markLength);
        }
        catch (DecoderFallbackException error)
        {
            var validLength = Math.Clamp(error.Index - markLength, 0, raw.Length - markLength);
            return [.. Encoding.Convert(Encoding.GetEncoding(strict.CodePage), Encoding.UTF8, raw, markLength, validLength), 0xFF];
        }
    }

    /// <summary>A lone CR is a line end only in a file that has no LF; elsewhere it is data.</summary>
    private static byte[] NormalizeLineEnds(byte[] bytes)
    {
        ReadOnlySpan<byte> rest = bytes;
        if (!rest.Contains((byte)'\r'))
        {
            return bytes;
        }

        var result = new byte[bytes.Length - rest.Count("\r\n"u8)];
        if (!rest.Contains((byte)'\n'))
        {
            rest.Replace(result, (byte)'\r', (byte)'\n');
            return result;
        }

        var length = 0;
        for (int next; (next = rest.IndexOf("\r\n"u8)) >= 0; rest = rest[(next + 1)..])
        {
            rest[..next].CopyTo(result.AsSpan(length));
            length += next;
        }

        rest.CopyTo(result.AsSpan(length));
        return result;
    }

    private static int FirstInvalidByte(ReadOnlySpan<byte> bytes)
    {
        var offset = 0;
        while (Rune.DecodeFromUtf8(bytes[offset..], out _, out var length) == System.Buffers.OperationStatus.Done)
        {
            offset += length;
        }

        return offset;
    }
}
