using Wrapper.Cli.Configuration;
using Wrapper.Cli.Manual;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

internal static class ManCommand
{
    public static Command Definition =>
        new("man", "Print the manual page, for man to show", Run) { IsOffline = true, Examples = ["dbwrap man | man -l -"] };

    private static int Run(Invocation invocation)
    {
        invocation.Output.Line(ManPage.Text(new CommandVocabulary([.. CommandCatalog.Visible])));
        return 0;
    }
}
