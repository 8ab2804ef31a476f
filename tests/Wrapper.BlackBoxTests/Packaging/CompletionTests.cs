namespace Wrapper.BlackBoxTests.Packaging;

/// <summary>Asks the real shells what they offer at the end of a line.</summary>
public sealed class CompletionTests : IDisposable
{
    private const string Bash = """
        source <("$DBWRAP" completions bash)
        COMP_LINE=$LINE COMP_POINT=${#LINE}
        read -ra COMP_WORDS <<<"${LINE//=/ = }"
        [[ $LINE != *' ' ]] || COMP_WORDS+=('')
        COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _dbwrap
        printf '%s\n' "${COMPREPLY[@]}"
        """;

    private const string Fish = """
        "$DBWRAP" completions fish >script.fish
        HOME=$PWD fish --no-config -c 'source script.fish; complete -C "$LINE"' | cut -f1
        """;

    // zsh completes only in its line editor, so it gets a terminal, and a compadd that writes the matches down.
    private const string Zsh = """
        mkdir -p functions && "$DBWRAP" completions zsh >functions/_dbwrap && : >matches
        cat >.zshrc <<'END'
        fpath=($PWD/functions $fpath)
        autoload compinit && compinit -u -D
        compadd() {
          local -a found
          if ((! ${@[(I)-[ODA]]})); then builtin compadd -O found "$@"; print -rl -- $found >>matches; fi
          builtin compadd "$@"
        }
        zle-line-init() { BUFFER=$LINE; CURSOR=$#BUFFER; zle complete-word; BUFFER=exit; zle accept-line }
        zle -N zle-line-init
        LISTMAX=1000
        END
        ZDOTDIR=$PWD TERM=xterm script --quiet --command 'zsh -di' /dev/null >/dev/null
        cat matches
        """;

    private readonly Sandbox sandbox = new();

    public static TheoryData<string> Shells => ["bash", "zsh", "fish"];

    public void Dispose() => sandbox.Dispose();

    [Theory, MemberData(nameof(Shells))]
    public void The_first_word_is_any_command_of_the_help(string shell) =>
        Assert.Equal(Set(HelpText.Commands(sandbox).Select(name => name.Split(' ')[0])), Offers(shell, "dbwrap "));

    [Theory, MemberData(nameof(Shells))]
    public void A_command_offers_the_flags_of_its_help(string shell)
    {
        var expectedFlags = HelpText.FlagsInHelp(sandbox, "run").Append("--help");

        Assert.Equal(Set(expectedFlags), Offers(shell, "dbwrap run --"));
    }

    [Theory, MemberData(nameof(Shells))]
    public void Fixed_values_and_arguments_are_offered(string shell)
    {
        Assert.Equal(["json", "text"], Offers(shell, "dbwrap run --log-format "));
        Assert.Equal(["bash", "fish", "zsh"], Offers(shell, "dbwrap completions "));
    }

    [Theory, MemberData(nameof(Shells))]
    public void The_value_of_a_flag_is_not_taken_for_the_command(string shell) =>
        Assert.Equal(["completions"], Offers(shell, "dbwrap --service run compl"));

    [Theory, MemberData(nameof(Shells))]
    public void After_the_two_dashes_comes_a_program(string shell) => Assert.Contains("gunicorn", Offers(shell, "dbwrap run -- gunic"));

    [Fact]
    public void Another_shell_is_refused_with_the_choices() => sandbox.Run("completions", "csh").Exited(64, "'csh'", "bash, zsh, fish");

    private static string[] Set(IEnumerable<string> words) => [.. words.Distinct().Order(StringComparer.Ordinal)];

    private string[] Offers(string shell, string line)
    {
        sandbox.Variables["LINE"] = line;
        var result = sandbox
            .StartShell(
                shell switch
                {
                    "bash" => Bash,
                    "zsh" => Zsh,
                    _ => Fish,
                }
            )
            .Wait()
            .Succeeded();
        Assert.Empty(result.Error);
        return Set(result.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries));
    }
}
