using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Wrapper.Migrations.Sql.TextFiles;

/// <summary>
/// Reads the files that people edit: migrations, dbwrap.toml and secrets. Every failure becomes a <see cref="WrapperException"/> with the
/// exit code that the caller passes. Callers pass <see cref="ExitCode.Usage"/> for a file of settings or secrets. Such a file can also be a
/// pipe, such as a shell's <c>&lt;(…)</c>. Any other file is read more than once, and so must be a real file.
/// </summary>
public static partial class TextFile
{
    public const long MaxBytes = 1L << 30;

    /// <summary>The flag <c>O_NONBLOCK</c> of <c>open</c>.</summary>
    private const int OpenNonBlocking = 0x800;

    /// <summary>The flag <c>O_CLOEXEC</c> of <c>open</c>.</summary>
    private const int OpenCloseOnExec = 0x80000;

    private const int PipeBufferBytes = 4096;

    /// <summary>Reads a file and decodes it.</summary>
    public static SourceText Read(string path, ExitCode onError = ExitCode.InvalidMigrations) =>
        Decode(path, ReadBytes(path, onError), onError);

    /// <summary>
    /// Reads the bytes of a file as they are. For a file above <see cref="MaxBytes"/>, <see cref="ReadUpTo"/> throws, so the result is
    /// never null.
    /// </summary>
    public static byte[] ReadBytes(string path, ExitCode onError = ExitCode.InvalidMigrations) => ReadUpTo(MaxBytes, path, onError)!;

    /// <summary>Reads the bytes of a file, or returns null if the file has more than <paramref name="maxLength"/> bytes.</summary>
    public static byte[]? ReadUpTo(long maxLength, string path, ExitCode onError = ExitCode.InvalidMigrations)
    {
        try
        {
            using var file = OpenStream(path, mayBePipe: onError == ExitCode.Usage);
            var length = file.CanSeek ? file.Length : 0;
            if (length > MaxBytes)
            {
                throw new WrapperException(onError, $"{path} is larger than the limit of 1 GiB for one file.", "Split it into several.");
            }

            return length > maxLength ? null : ReadToEnd(file, (int)length);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException || path.Length == 0)
        {
            throw new WrapperException(onError, $"Cannot read {path}: {Explain(path, error)}.", "Check the path and its permissions.");
        }
    }

    /// <summary>Turns the bytes of a file into text. See <see cref="TextDecoder"/>.</summary>
    /// <param name="linesBefore">How many lines of the file come before the bytes, if the bytes are only a part of the file.</param>
    public static SourceText Decode(string path, byte[] raw, ExitCode onError = ExitCode.InvalidMigrations, int linesBefore = 0) =>
        TextDecoder.Decode(path, raw, onError, linesBefore);

    /// <summary>Opens a file for reading without ever blocking. .NET would wait for a writer if the path is a named pipe.</summary>
    public static SafeFileHandle OpenWithoutBlocking(string path)
    {
        var descriptor = open(path, OpenNonBlocking | OpenCloseOnExec);
        if (descriptor < 0)
        {
            // The call has failed. Repeat it through .NET, which fails in the same way and throws an exception that says why.
            return OpenWithFramework(path);
        }

        return new SafeFileHandle(descriptor, ownsHandle: true);
    }

    /// <summary>Creates the error for a file whose checksum differs between two reads.</summary>
    public static WrapperException CreateChangedError(string path) =>
        new(ExitCode.InvalidMigrations, $"{path} changed while dbwrap was running.", "Start again.");

    private static FileStream OpenStream(string path, bool mayBePipe)
    {
        var handle = mayBePipe ? OpenWithFramework(path) : OpenWithoutBlocking(path);
        var file = new FileStream(handle, FileAccess.Read, bufferSize: 0);
        if (!mayBePipe && !file.CanSeek)
        {
            file.Dispose();
            throw new IOException("it is a pipe, and not a file");
        }

        return file;
    }

    private static byte[] ReadToEnd(FileStream file, int reportedLength)
    {
        if (reportedLength == 0)
        {
            // Pipes and some virtual files report no length, although they have content.
            using var content = new MemoryStream();
            file.CopyTo(content, PipeBufferBytes);
            return content.ToArray();
        }

        var bytes = GC.AllocateUninitializedArray<byte>(reportedLength);
        file.ReadExactly(bytes);
        return bytes;
    }

    private static string Explain(string path, Exception error) =>
        error switch
        {
            FileNotFoundException or DirectoryNotFoundException => "it does not exist, or is a link to nothing",
            _ when Directory.Exists(path) => "it is a folder",
            UnauthorizedAccessException => "permission denied",
            ArgumentException => "the path is empty",
            _ => error.Message,
        };

    private static SafeFileHandle OpenWithFramework(string path) => File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int open(string path, int flags);
}
