using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Formats.Native;

namespace Wrapper.Migrations.Formats;

/// <summary>One way to understand a folder. It is read only when it is chosen.</summary>
public sealed class FolderReading(MigrationFormat format, Func<MigrationFolder> read)
{
    private MigrationFolder? folder;

    public MigrationFormat Format { get; } = format;

    public MigrationFolder Folder => folder ??= read();
}

/// <summary>All formats, and which of them a folder is in.</summary>
public static class FormatCatalog
{
    public static MigrationFormat Native { get; } = new NativeFormat();

    public static IEnumerable<MigrationFormat> All => ForeignFormats.All.Prepend(Native);

    /// <summary>The formats that the folder could be in, the most likely first. Never empty.</summary>
    public static IReadOnlyList<MigrationFormat> Detect(FolderListing listing)
    {
        List<MigrationFormat> found = [.. ForeignFormats.All.Where(format => format.Recognizes(listing))];
        if (found is [{ Name: not ("sqlx" or "golang-migrate") } certain, ..])
        {
            return [certain];
        }

        if (found.Count == 0 || (found[0].Name == "sqlx" && Native.Recognizes(listing)))
        {
            // Plain numbered files are sqlx's layout too, and only its history table says that they are sqlx's.
            found.Insert(0, Native);
        }

        return found;
    }

    public static MigrationFolder Read(MigrationFormat format, FolderListing listing, FormatOptions options)
    {
        var folder = format.Read(listing, options);
        return folder.Migrations.Count switch
        {
            0 => throw new WrapperException(
                ExitCode.Unfit,
                $"The migration folder {listing.Path} holds no migration ({Path.GetFullPath(listing.Path)}).",
                "Check --dir and what is mounted there, or write the first one with `dbwrap new NAME`."
            ),
            > FolderListing.MaxMigrations => throw listing.TooManyMigrations(),
            _ => folder,
        };
    }
}
