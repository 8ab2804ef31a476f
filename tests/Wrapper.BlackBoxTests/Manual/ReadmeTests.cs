namespace Wrapper.BlackBoxTests.Manual;

/// <summary>Keeps README.md true. Its commands are taken from the page and run with the built dbwrap.</summary>
public sealed class ReadmeTests
{
    private const string BuildCommandPrefix = "packaging/build && ";

    private static readonly string ExampleMigrations = Repository.PathOf("migrations");

    [Fact]
    public void The_good_deploy_and_the_broken_deploy_print_the_output_that_the_page_shows()
    {
        using var session = new ReaderSession();
        session.CopyToHome(ExampleMigrations, "migrations");

        session.AssertPageIsReproduced("README.md");
    }

    [Fact]
    public void The_run_command_on_the_first_screen_migrates_the_example_and_starts_the_application()
    {
        // The sandbox stands for a clone in which the build has already run.
        using var clone = new Sandbox();
        clone.Variables.Remove("DATABASE_URL");
        Directory.CreateSymbolicLink(clone.PathOf("artifacts"), Repository.PathOf("artifacts"));
        Directory.CreateSymbolicLink(clone.PathOf("migrations"), ExampleMigrations);

        var result = clone.StartShell(FindRunCommand()).Wait();

        result.Succeeded("Running database migrations");
        Assert.Equal("The application starts here\n", result.Output);
    }

    /// <summary>Finds the README's line that builds and runs dbwrap, and returns the part after the build.</summary>
    private static string FindRunCommand()
    {
        var lines = File.ReadAllLines(Repository.PathOf("README.md"));
        var buildAndRunLine = Assert.Single(lines, line => line.StartsWith(BuildCommandPrefix, StringComparison.Ordinal));
        return buildAndRunLine[BuildCommandPrefix.Length..];
    }
}
