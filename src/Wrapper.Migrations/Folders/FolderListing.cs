using System.IO.Enumeration;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

/// <summary>
/// The files and subfolders of a migration folder, sorted by name. Hidden files and the backup files of editors are left out, and symbolic
/// links are followed. dbwrap lists the folder only once. Then each <see cref="MigrationFormat"/> (the file conventions of one migration
/// tool) examines the same listing.
/// </summary>
public sealed class FolderListing
{
    /// <summary>A folder with more migrations is refused, because <c>--dir</c> then most likely names the wrong folder.</summary>
    public const int MaxMigrations = 100_000;

    /// <summary>Allows three files for each migration (an up file, a down file and a configuration file), and 1,000 other files.</summary>
    private const int MaxEntries = (3 * MaxMigrations) + 1000;

    /// <summary>
    /// How many bytes <see cref="ReadFileStart"/> reads. That is more than any licence header, but far less than a large schema dump.
    /// </summary>
    private const int FileStartLength = 16 * 1024;

    /// <summary>Limits the memory of the cache.</summary>
    private const int MaxCachedFileStarts = 2000;

    private readonly Dictionary<string, byte[]> fileStartsByName = [];
    private readonly Lock cacheLock = new();

    private FolderListing(string path, IReadOnlyList<FolderEntry> entries)
    {
        Path = path;
        Entries = entries;
    }

    /// <summary>The path of the folder, as the user wrote it.</summary>
    public string Path { get; }

    /// <summary>The files and the subfolders together.</summary>
    public IReadOnlyList<FolderEntry> Entries { get; }

    public IEnumerable<FolderEntry> Files => Entries.Where(entry => !entry.IsFolder);

    public IEnumerable<FolderEntry> Folders => Entries.Where(entry => entry.IsFolder);

    /// <summary>Creates a listing without entries. The folder need not exist.</summary>
    public static FolderListing Empty(string path) => new(path, []);

    /// <summary>Lists a folder on the disk. The contents of subfolders are not listed.</summary>
    /// <exception cref="WrapperException">The folder is missing, cannot be read, or has too many entries.</exception>
    public static FolderListing Read(string path)
    {
        List<FolderEntry> entries;
        try
        {
            entries = ReadEntries(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // In the advice, a "role" is one service of the application, such as a worker whose image has no migration files.
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"The migration folder {path} {DescribeReadError(path, error)} ({System.IO.Path.GetFullPath(path)}).",
                "Point --dir at it. A role that ships no migrations takes --require VERSION or --no-schema-wait."
            );
        }

        if (entries.Count > MaxEntries)
        {
            throw Empty(path).CreateTooManyMigrationsError();
        }

        entries.Sort((left, right) => string.CompareOrdinal(left.Name, right.Name));
        return new FolderListing(path, entries);
    }

    /// <summary>Returns a listing of the same folder that has only the entries which pass a test.</summary>
    public FolderListing Filter(Func<FolderEntry, bool> predicate) => new(Path, Entries.Where(predicate).ToList());

    /// <summary>
    /// Returns the first few kilobytes of a file, as UTF-8. Several formats search this text for their markers, such as
    /// <c>-- +goose Up</c>, so the text is cached. If the file cannot be read, the text is empty.
    /// </summary>
    public ReadOnlySpan<byte> ReadFileStart(FolderEntry file)
    {
        lock (cacheLock)
        {
            if (fileStartsByName.TryGetValue(file.Name, out var cachedStart))
            {
                return cachedStart;
            }

            var fileStart = ReadStartOfFile(file.Path);
            if (fileStartsByName.Count < MaxCachedFileStarts)
            {
                fileStartsByName[file.Name] = fileStart;
            }

            return fileStart;
        }
    }

    /// <summary>Creates the error for a folder that has more than <see cref="MaxMigrations"/> migrations.</summary>
    public WrapperException CreateTooManyMigrationsError()
    {
        var problem = $"{Path} holds more than the limit of 100,000 migrations.";
        return new WrapperException(ExitCode.InvalidMigrations, problem, "Check that --dir names the right folder.");
    }

    /// <summary>Reads the entries in no particular order, and stops as soon as there are more than the limit.</summary>
    private static List<FolderEntry> ReadEntries(string path)
    {
        var options = new EnumerationOptions { AttributesToSkip = FileAttributes.None, IgnoreInaccessible = false };
        var allEntries = new FileSystemEnumerable<FolderEntry>(path, CreateEntry, options);
        return allEntries.Where(entry => !IgnoredFiles.IsIgnored(entry.Name)).Take(MaxEntries + 1).ToList();

        FolderEntry CreateEntry(ref FileSystemEntry entry)
        {
            var name = entry.FileName.ToString();
            return new FolderEntry(name, System.IO.Path.Join(path, name), entry.IsDirectory);
        }
    }

    private static string DescribeReadError(string path, Exception error)
    {
        if (error is UnauthorizedAccessException)
        {
            return "cannot be read: permission denied";
        }

        return File.Exists(path) ? "is a file" : "does not exist";
    }

    private static byte[] ReadStartOfFile(string path)
    {
        try
        {
            Span<byte> buffer = stackalloc byte[FileStartLength];
            using var file = TextFile.OpenWithoutBlocking(path);
            var length = RandomAccess.Read(file, buffer, fileOffset: 0);
            return ConvertToUtf8(buffer[..length], path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or NotSupportedException or WrapperException)
        {
            // The format that later reads the whole file reports the error.
            return [];
        }
    }

    /// <summary>Handles the byte-order mark, if the file begins with one.</summary>
    private static byte[] ConvertToUtf8(ReadOnlySpan<byte> fileStart, string path)
    {
        ReadOnlySpan<byte> utf8Mark = [0xEF, 0xBB, 0xBF];
        if (fileStart.StartsWith(utf8Mark))
        {
            return fileStart[utf8Mark.Length..].ToArray();
        }

        // UTF-16 is rare, so the general decoder simply reads the whole file.
        var isUtf16 = fileStart is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..];
        return isUtf16 ? TextFile.Read(path).Bytes : fileStart.ToArray();
    }
}
