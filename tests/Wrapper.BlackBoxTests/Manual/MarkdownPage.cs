using System.Text.RegularExpressions;

namespace Wrapper.BlackBoxTests.Manual;

/// <summary>A Markdown file of the repository, from which <see cref="LinkTests"/> reads the links and the headings.</summary>
internal sealed partial class MarkdownPage
{
    /// <summary>The page without its fenced code blocks. A line in such a block can look like a heading or a link.</summary>
    private readonly string prose;

    public MarkdownPage(string fullPath)
    {
        FullPath = fullPath;
        prose = FencedCodePattern().Replace(File.ReadAllText(fullPath), "");
    }

    public string FullPath { get; }

    /// <summary>The page's path from the root of the repository, such as <c>docs/guides/orm.md</c>.</summary>
    public string Name => Path.GetRelativePath(Repository.Root, FullPath);

    /// <summary>Lists the page's links and images that point into the repository. Links to web sites are left out.</summary>
    public List<MarkdownLink> ListRelativeLinks()
    {
        var proseWithoutCode = InlineCodePattern().Replace(prose, "");
        var links = new List<MarkdownLink>();
        foreach (Match match in LinkPattern().Matches(proseWithoutCode))
        {
            var path = match.Groups["path"].Value;
            var hasScheme = path.Contains(':');
            if (hasScheme)
            {
                continue;
            }

            var targetPath = path == "" ? FullPath : Path.GetFullPath(path, Path.GetDirectoryName(FullPath)!);
            links.Add(new MarkdownLink(match.Groups["destination"].Value, targetPath, match.Groups["anchor"].Value));
        }

        return links;
    }

    /// <summary>Lists the anchors that GitHub gives to the page's headings. A repeated heading gets the suffix -1, then -2.</summary>
    public HashSet<string> ListAnchors()
    {
        var anchors = new HashSet<string>();
        foreach (Match heading in HeadingPattern().Matches(prose))
        {
            var plainAnchor = ToAnchor(heading.Groups["title"].Value);
            var anchor = plainAnchor;
            for (var suffix = 1; anchors.Contains(anchor); suffix++)
            {
                anchor = $"{plainAnchor}-{suffix}";
            }

            anchors.Add(anchor);
        }

        return anchors;
    }

    /// <summary>Turns a heading such as <c>Read a `.env` file</c> into its anchor, <c>read-a-env-file</c>.</summary>
    private static string ToAnchor(string title)
    {
        var withoutPunctuation = PunctuationPattern().Replace(title, "");
        return withoutPunctuation.Replace(' ', '-').ToLowerInvariant();
    }

    [GeneratedRegex(@"^ *```.*?^ *```$", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex FencedCodePattern();

    [GeneratedRegex(@"`[^`\n]*`")]
    private static partial Regex InlineCodePattern();

    /// <summary>Matches the end of a link, such as <c>](../guides/orm.md#django)</c>.</summary>
    [GeneratedRegex(@"\]\((?<destination>(?<path>[^)#]*)(#(?<anchor>[^)]*))?)\)")]
    private static partial Regex LinkPattern();

    [GeneratedRegex(@"^#+ (?<title>.+)$", RegexOptions.Multiline)]
    private static partial Regex HeadingPattern();

    [GeneratedRegex(@"[^\w\- ]")]
    private static partial Regex PunctuationPattern();
}
