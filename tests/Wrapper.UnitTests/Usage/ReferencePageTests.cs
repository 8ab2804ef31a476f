namespace Wrapper.UnitTests.Usage;

/// <summary>
/// Keeps the two generated pages of the manual in step with the definitions of the commands and settings.
/// With the variable UPDATE_REFERENCE_PAGES set, the tests write the pages before they compare them.
/// </summary>
public class ReferencePageTests
{
    public const string UpdateVariable = "UPDATE_REFERENCE_PAGES";
    public const string UpdateCommand = $"{UpdateVariable}=1 tests/run --unit";

    [Fact]
    public void The_page_of_commands_is_up_to_date() => AssertUpToDate("docs/reference/commands.md", CommandsPage.Build());

    [Fact]
    public void The_page_of_settings_is_up_to_date() => AssertUpToDate("docs/reference/settings.md", SettingsPage.Build());

    private static void AssertUpToDate(string relativePath, string expectedText)
    {
        var path = Path.Join(FindRepositoryRoot(), relativePath);
        var shouldUpdate = !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(UpdateVariable));
        if (shouldUpdate)
        {
            File.WriteAllText(path, expectedText);
        }

        var isUpToDate = File.Exists(path) && File.ReadAllText(path) == expectedText;
        Assert.True(isUpToDate, $"{relativePath} is generated, and is out of date. Write it again with: {UpdateCommand}");
    }

    private static string FindRepositoryRoot()
    {
        var folder = AppContext.BaseDirectory;
        while (!File.Exists(Path.Join(folder, "Wrapper.sln")))
        {
            folder = Path.GetDirectoryName(folder)!;
        }

        return folder;
    }
}
