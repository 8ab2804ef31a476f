namespace Wrapper.Migrations.Folders;

/// <summary>One way to understand a folder. The folder is read at most once, when it is first needed, even on many threads.</summary>
public sealed class FormatCandidate(MigrationFormat format, Func<MigrationFolder> read)
{
    // A Lazy also remembers an exception, and throws it again on each later use.
    private readonly Lazy<MigrationFolder> folder = new(read);

    public MigrationFormat Format => format;

    public MigrationFolder Folder => folder.Value;

    /// <summary>Null if the folder is not valid in this format.</summary>
    public MigrationFolder? TryFolder
    {
        get
        {
            try
            {
                return folder.Value;
            }
            catch (WrapperException)
            {
                return null;
            }
        }
    }
}

/// <summary>All ways to understand a folder. A history in the database outweighs what the files look like.</summary>
/// <param name="Likeliest">By names and a file or two.</param>
public sealed record FormatCandidates(FormatCandidate Likeliest)
{
    /// <summary>One of these goes before the likeliest if its history is this folder's: the database has been migrated that way.</summary>
    public IReadOnlyList<FormatCandidate> Former { get; init; } = [];

    /// <summary>Formats that share the layout. One is taken if its history exists, and the likeliest's does not.</summary>
    public IReadOnlyList<FormatCandidate> Others { get; init; } = [];

    /// <summary>Formats of which the files need bear no sign. One is taken, after those, if its history is this folder's.</summary>
    public IReadOnlyList<FormatCandidate> Unmarked { get; init; } = [];

    /// <summary>For a database with none of these histories: a better reading, if all the files show one. It may refuse.</summary>
    public Func<FormatCandidate?> Closer { get; init; } = () => null;

    /// <summary>For work that reads only the files. It is refused only if they cannot be read, since a history may allow them.</summary>
    public FormatCandidate WithoutDatabase()
    {
        var readable = Former.Prepend(Likeliest).FirstOrDefault(reading => reading.TryFolder is not null);
        try
        {
            return Closer() ?? readable ?? Likeliest;
        }
        catch (WrapperException) when (readable is not null)
        {
            return readable;
        }
    }
}
