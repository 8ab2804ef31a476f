using Wrapper.Cli.Configuration;
using Wrapper.Cli.Manual;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

/// <summary><c>dbwrap completions SHELL</c>: prints a script that lets the shell complete dbwrap's commands and flags.</summary>
internal static class CompletionsCommand
{
    public static Command Definition =>
        new Command("completions", "Print a script for tab completion in bash, zsh or fish", Run)
        {
            Group = CommandGroup.Shell,
            Description = "Prints a script that lets your shell complete dbwrap's commands and flags when you press Tab.",
            Examples = ["source <(dbwrap completions bash)", "dbwrap completions fish > ~/.config/fish/completions/dbwrap.fish"],
            ArgumentNames = ["bash|zsh|fish"],
            IsOffline = true,
        };

    private static int Run(Invocation invocation)
    {
        var shellName = invocation.Arguments[0];
        var script = BuildScript(shellName);
        invocation.Output.WriteLine(script);
        return (int)ExitCode.Success;
    }

    private static string BuildScript(string shellName)
    {
        var tree = new CompletionTree(CommandCatalog.PublicCommands);
        switch (shellName)
        {
            case "bash":
                return BashCompletion.BuildScript(tree);
            case "zsh":
                return ZshCompletion.BuildScript(tree);
            case "fish":
                return FishCompletion.BuildScript(tree);
            default:
                var problem = $"There are no completions for '{shellName}'.";
                throw new WrapperException(ExitCode.Usage, problem, "Choose one of: bash, zsh, fish.");
        }
    }
}
