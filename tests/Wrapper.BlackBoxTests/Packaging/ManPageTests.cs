namespace Wrapper.BlackBoxTests.Packaging;

public sealed class ManPageTests
{
    [Fact]
    public void The_page_renders_without_warnings_and_holds_every_command_flag_and_example_as_it_is_typed()
    {
        using var sandbox = new Sandbox();
        var page = sandbox.StartShell("set -o pipefail; $DBWRAP man | groff -k -man -ww -Tutf8 -P-cbou -rLL=400n").Wait().Succeeded();

        Assert.Empty(page.Error);
        Assert.Contains("run", HelpText.Commands(sandbox));
        foreach (var command in HelpText.Commands(sandbox))
        {
            var indented = sandbox.Run([.. command.Split(' '), "--help"]).Output.Split('\n').Where(line => line.StartsWith(' '));
            Assert.Contains($"dbwrap {command} ", page.Output, StringComparison.Ordinal);
            Assert.All(
                indented.SelectMany(line => line.Split("  ", StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)),
                cell => Assert.Contains(cell, page.Output, StringComparison.Ordinal)
            );
        }
    }
}
