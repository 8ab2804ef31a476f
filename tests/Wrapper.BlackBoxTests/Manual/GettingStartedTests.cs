namespace Wrapper.BlackBoxTests.Manual;

/// <summary>Keeps the tutorial true. Its commands are taken from docs/getting-started.md and run with the built dbwrap.</summary>
public sealed class GettingStartedTests
{
    [Fact]
    public void The_commands_of_the_tutorial_print_the_output_that_the_page_shows()
    {
        using var session = new ReaderSession();

        session.AssertPageIsReproduced("docs/getting-started.md");
    }
}
