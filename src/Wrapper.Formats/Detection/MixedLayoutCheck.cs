using Wrapper.Formats.Flyway;
using Wrapper.Formats.Layouts;
using Wrapper.Formats.Native;

namespace Wrapper.Formats.Detection;

/// <summary>A folder with migrations in two layouts, of which each format reads only one.</summary>
/// <param name="Rivals">The formats of the layout that the likeliest format passes over.</param>
/// <param name="IsOutweighed">That layout has at least as many.</param>
internal sealed record MixedLayoutCheck(IReadOnlyList<MigrationFormat> Rivals, bool IsOutweighed, WrapperException Refusal)
{
    public static MixedLayoutCheck? Find(
        FolderListing listing,
        IReadOnlyList<MigrationFormat> likeliest,
        Func<FolderListing, IReadOnlyList<MigrationFormat>> detect
    )
    {
        List<FolderListing> layouts =
        [
            listing.Only(FileNames.IsNumberedSql),
            listing.Only(entry => entry.Name[0] is 'V' or 'B' && entry.EndsWith(".sql") && FlywayName.Parse(entry.Name) is not null),
            listing.Only(entry => entry.IsFolder && entry.Name != SquashArchive.Name),
        ];
        if (layouts.Count(layout => layout.Entries.Count > 0) < 2)
        {
            return null;
        }

        // A layout that is only taken for dbwrap's own, for want of a better guess, holds no migrations.
        var parts = layouts
            .Select(layout => (Entries: layout.Entries.Where(IsVersioned).ToList(), Formats: detect(layout)))
            .Where(part => part.Formats is not [{ IsOwn: true }])
            .ToLookup(part => part.Formats.Intersect(likeliest).Any());
        if (parts[false].OrderByDescending(part => part.Entries.Count).ToList() is not [var (strays, rivals), ..])
        {
            return null;
        }

        var own = parts[true].SelectMany(part => part.Entries).ToList();
        return new MixedLayoutCheck(
            rivals,
            strays.Count > 0 && strays.Count >= own.Count,
            new WrapperException(
                ExitCode.Unfit,
                $"{listing.Path} mixes two formats, and either would pass over the other's files: "
                    + $"{likeliest[0].Name} ({Names(own)}) and {rivals[0].Name} ({Names(strays)}).",
                "Name the stray files like the others, or move them out of the folder. Or choose the format with --format."
            )
        );

        static bool IsVersioned(FolderEntry entry) => !entry.IsFolder || entry.IsNumbered();

        static string Names(List<FolderEntry> entries) =>
            entries.Count == 0 ? "in subfolders" : MessageText.List(entries.Select(entry => entry.Name), 3);
    }
}
