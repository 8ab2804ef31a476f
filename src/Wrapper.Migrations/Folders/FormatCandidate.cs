namespace Wrapper.Migrations.Folders;

/// <summary>
/// A possible format of a migration folder, and the result of reading the folder in that format. A format is one migration tool's way to
/// name and record files, such as Flyway's. The files are read on first use, and only once, even with many threads.
/// </summary>
/// <param name="readFolder">Reads the folder in this format. It throws if the files are not valid in this format.</param>
public sealed class FormatCandidate(MigrationFormat format, Func<MigrationFolder> readFolder)
{
    // A Lazy also remembers an exception, and throws the same exception again on each later use.
    private readonly Lazy<MigrationFolder> folder = new(readFolder);

    public MigrationFormat Format => format;

    /// <summary>The folder, read in this format.</summary>
    /// <exception cref="WrapperException">The files are not valid in this format.</exception>
    public MigrationFolder Folder => folder.Value;

    /// <summary>The folder, read in this format, or null if the files are not valid in this format.</summary>
    public MigrationFolder? FolderIfValid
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
