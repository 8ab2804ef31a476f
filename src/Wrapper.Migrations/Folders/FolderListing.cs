using System.IO.Enumeration;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

public sealed record FolderEntry(string Name, string Path, bool IsFolder);

/// <summary>What a folder holds, by name, without the litter of editors and systems. Links are followed.</summary>
public sealed class FolderListing
{
    public const int MaxMigrations = 100_000;

    // Room for a down file and a sidecar beside each migration.
    private const int MaxEntries = (3 * MaxMigrations) + 1000;

    // Room for any licence header, without reading the whole of a schema dump.
    private const int HeadBytes = 16 * 1024;
    private const int MostHeadsKept = 2000;

    private static readonly string[] LitterEndings =
    [
        "~",
        ".swp",
        ".swo",
        ".bak",
        ".orig",
        ".rej",
        ".tmp",
        ".pyc",
        ":Zone.Identifier",
        ".dpkg-old",
        ".rpmsave",
    ];

    private readonly Dictionary<string, byte[]> heads = [];
    private readonly Lock headsLock = new();

    private FolderListing(string path, IReadOnlyList<FolderEntry> entries) => (Path, Entries) = (path, entries);

    public string Path { get; }

    public IReadOnlyList<FolderEntry> Entries { get; }

    public IEnumerable<FolderEntry> Files => Entries.Where(entry => !entry.IsFolder);

    public IEnumerable<FolderEntry> Folders => Entries.Where(entry => entry.IsFolder);

    public FolderListing Only(Func<FolderEntry, bool> wanted) => new(Path, [.. Entries.Where(wanted)]);

    public static FolderListing Empty(string path) => new(path, []);

    public static FolderListing Read(string path)
    {
        var (names, folders) = (new List<string>(), new HashSet<string>());
        try
        {
            var found = new FileSystemEnumerable<string>(
                path,
                (ref entry) => Note(entry.FileName.ToString(), entry.IsDirectory),
                new EnumerationOptions { AttributesToSkip = 0, IgnoreInaccessible = false }
            );
            names.AddRange(found.Where(name => !IsLitter(name)).Take(MaxEntries + 1));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            var problem =
                error is UnauthorizedAccessException ? "cannot be read: permission denied"
                : File.Exists(path) ? "is a file"
                : "does not exist";
            throw new WrapperException(
                ExitCode.Unfit,
                $"The migration folder {path} {problem} ({System.IO.Path.GetFullPath(path)}).",
                "Point --dir at it. A role that ships no migrations takes --require VERSION or --no-schema-wait."
            );
        }

        // Entries that lie in memory in the order of their use are quicker to walk.
        names.Sort(string.CompareOrdinal);
        return names.Count > MaxEntries
            ? throw Empty(path).TooManyMigrations()
            : new(path, names.ConvertAll(name => new FolderEntry(name, System.IO.Path.Join(path, name), folders.Contains(name))));

        string Note(string name, bool isFolder)
        {
            _ = isFolder && folders.Add(name);
            return name;
        }
    }

    /// <summary>The beginning of a file, in which several formats look for their markers.</summary>
    public ReadOnlySpan<byte> Head(FolderEntry file)
    {
        lock (headsLock)
        {
            if (heads.TryGetValue(file.Name, out var head))
            {
                return head;
            }

            head = ReadHead(file.Path);
            if (heads.Count < MostHeadsKept)
            {
                heads[file.Name] = head;
            }

            return head;
        }
    }

    public WrapperException TooManyMigrations() =>
        new(ExitCode.Unfit, $"{Path} holds more than the limit of 100,000 migrations.", "Check that --dir names the right folder.");

    private static byte[] ReadHead(string path)
    {
        try
        {
            Span<byte> buffer = stackalloc byte[HeadBytes];
            using var file = TextFile.OpenPlain(path);
            ReadOnlySpan<byte> head = buffer[..RandomAccess.Read(file, buffer, 0)];
            return head switch
            {
                [0xEF, 0xBB, 0xBF, ..] => head[3..].ToArray(),
                [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] => TextFile.Read(path).Bytes,
                _ => head.ToArray(),
            };
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or NotSupportedException or WrapperException)
        {
            // Whichever format reads the folder will say what is wrong with the file.
            return [];
        }
    }

    /// <summary>Hidden names cover Kubernetes' <c>..data</c> and the <c>._</c> files of macOS.</summary>
    private static bool IsLitter(string name) =>
        name[0] is '.' or '#' or '~'
        || name is "Thumbs.db" or "desktop.ini" or "__pycache__" or "__MACOSX" or "lost+found"
        || (!name.EndsWith(".sql", StringComparison.Ordinal) && HasLitterEnding(name));

    private static bool HasLitterEnding(string name) =>
        Array.Exists(LitterEndings, ending => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase));
}
