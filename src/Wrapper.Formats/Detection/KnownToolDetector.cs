using System.IO.Enumeration;
using System.Text;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Detection;

/// <summary>Tells the folder of a tool that dbwrap has no format for. <see cref="KnownTool.Signs"/> says how signs are written.</summary>
internal static class KnownToolDetector
{
    /// <param name="isUnreadable">dbwrap cannot run the folder anyway, so one JavaScript migration among SQL files is sign enough.</param>
    /// <returns>The tool, and a path that shows it.</returns>
    public static (KnownTool Tool, string Evidence)? Find(FolderListing listing, bool isUnreadable = false)
    {
        foreach (var tool in KnownTools.All)
        {
            if (tool.Signs.Select(sign => Match(listing, sign, isUnreadable)).OfType<string>().FirstOrDefault() is { } evidence)
            {
                return (tool, evidence);
            }
        }

        return null;
    }

    /// <param name="readsAs">The format in which dbwrap could read the files as they are, if there is one.</param>
    public static WrapperException? Refusal(FolderListing listing, MigrationFormat? readsAs)
    {
        if (Find(listing, readsAs is null) is not var (tool, evidence))
        {
            return null;
        }

        var other =
            readsAs is null ? ""
            : tool.IsPlainSql
                ? $"\n  Or leave {tool.Name}: pass --format {readsAs.Name}. Where it has migrated, first record that with "
                    + $"`dbwrap baseline --format {readsAs.Name} --version N`, where N is the last migration that it applied."
            : $"\n  If the folder is not {tool.Name}'s, pass --format {readsAs.Name}.";
        return tool.Refuse(listing.Path, evidence, other);
    }

    private static string? Match(FolderListing listing, string sign, bool isUnreadable)
    {
        if (sign[0] == '/')
        {
            var path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(listing.Path));
            return path.EndsWith(sign, StringComparison.Ordinal) ? $"its place, {sign[1..]}" : null;
        }

        if (sign.Split('/') is ["#", var inner])
        {
            return Array.Find(listing.SampleFolders(), folder => folder.Holds(inner)) is { } holder ? $"{holder.Name}/{inner}" : null;
        }

        if (sign.Split(':', 2) is not [var pattern, var text])
        {
            var parts = sign.Split('&').Select(part => Named(listing, part).FirstOrDefault()?.Name).ToList();
            return parts.Contains(null) ? null : string.Join(" and ", parts);
        }

        // A script that says what runs it is a migration of dbwrap's own, whichever library it uses.
        var bytes = Encoding.UTF8.GetBytes(text);
        var bearers = Named(listing, pattern)
            .Where(file => listing.Head(file) is var head && !head.StartsWith("#!"u8) && head.IndexOf(bytes) >= 0)
            .ToList();
        var numbered = listing.Files.Count(file => file.IsNumbered() && (file.IsCode() || file.IsNumberedSql()));
        var isEnough = (isUnreadable && pattern == "#s") || (2 * bearers.Count >= numbered && !OutweighedBySql());
        return bearers.Count > 0 && isEnough ? $"`{text}` in {bearers[0].Name}" : null;

        bool OutweighedBySql() => listing.Entries.Except(bearers).Count(FileNames.IsNumberedSql) >= bearers.Count;
    }

    private static IEnumerable<FolderEntry> Named(FolderListing listing, string pattern) =>
        listing.Entries.Where(entry =>
            (pattern[0] != '#' || entry.IsNumbered())
            && FileSystemName.MatchesSimpleExpression(pattern.Replace('#', '*'), entry.Name, ignoreCase: false)
        );
}
