namespace Wrapper.BlackBoxTests.Manual;

/// <summary>Checks that the links in README.md and in docs/ work, and that a reader can reach every page from the index.</summary>
public sealed class LinkTests
{
    [Fact]
    public void Every_relative_link_leads_to_an_existing_file_and_heading()
    {
        var pages = ReadManualPages();
        pages.Add(new MarkdownPage(Repository.PathOf("README.md")));

        var brokenLinks = new List<string>();
        foreach (var page in pages)
        {
            foreach (var link in page.ListRelativeLinks())
            {
                if (!TargetExists(link))
                {
                    brokenLinks.Add($"{page.Name}: {link.Destination}");
                }
            }
        }

        Assert.True(brokenLinks.Count == 0, $"These links are broken:\n{string.Join('\n', brokenLinks)}");
    }

    [Fact]
    public void The_index_lists_every_page_of_the_manual()
    {
        var index = new MarkdownPage(Repository.PathOf("docs/README.md"));
        var listedPaths = index.ListRelativeLinks().Select(link => link.TargetPath).ToHashSet();
        listedPaths.Add(index.FullPath);

        var unlistedPages = ReadManualPages().Where(page => !listedPaths.Contains(page.FullPath));
        var unlistedNames = unlistedPages.Select(page => page.Name).ToList();

        Assert.True(unlistedNames.Count == 0, $"{index.Name} does not list these pages:\n{string.Join('\n', unlistedNames)}");
    }

    private static List<MarkdownPage> ReadManualPages()
    {
        var paths = Directory.GetFiles(Repository.PathOf("docs"), "*.md", SearchOption.AllDirectories);
        return paths.Order().Select(path => new MarkdownPage(path)).ToList();
    }

    private static bool TargetExists(MarkdownLink link)
    {
        if (link.Anchor == "")
        {
            return Path.Exists(link.TargetPath);
        }

        if (!File.Exists(link.TargetPath))
        {
            return false;
        }

        var targetPage = new MarkdownPage(link.TargetPath);
        return targetPage.ListAnchors().Contains(link.Anchor);
    }
}
