using Wrapper.Cli.Configuration;
using Wrapper.Cli.Manual;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

/// <summary><c>dbwrap man</c>: prints the source of the manual page, which the <c>man</c> program can display.</summary>
internal static class ManCommand
{
    public static Command Definition =>
        new Command("man", "Print the manual page, with every command and flag", Run)
        {
            Group = CommandGroup.Shell,
            Description = "Prints the manual page, which explains every command and every flag. Pipe it to `man` to read it.",
            Examples = ["dbwrap man | man -l -"],
            IsOffline = true,
        };

    private static int Run(Invocation invocation)
    {
        var page = ManPage.Build(CommandCatalog.PublicCommands);
        invocation.Output.WriteLine(page);
        return (int)ExitCode.Success;
    }
}
