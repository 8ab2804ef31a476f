using Wrapper.Cli.Configuration;
using Wrapper.Cli.Manual;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

internal static class CompletionsCommand
{
    public static Command Definition =>
        new("completions", "Print the script that completes dbwrap's commands in a shell", Run)
        {
            Arguments = ["bash|zsh|fish"],
            IsOffline = true,
            Examples = ["source <(dbwrap completions bash)", "dbwrap completions fish > ~/.config/fish/completions/dbwrap.fish"],
        };

    private static int Run(Invocation invocation)
    {
        var vocabulary = new CommandVocabulary([.. CommandCatalog.Visible]);
        invocation.Output.Line(
            invocation.Arguments[0] switch
            {
                "bash" => BashCompletion.Script(vocabulary),
                "zsh" => ZshCompletion.Script(vocabulary),
                "fish" => FishCompletion.Script(vocabulary),
                var other => throw new WrapperException(
                    ExitCode.Usage,
                    $"There are no completions for '{other}'.",
                    "Choose one of: bash, zsh, fish."
                ),
            }
        );
        return 0;
    }
}
