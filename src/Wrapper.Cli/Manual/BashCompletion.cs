using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Manual;

/// <summary>
/// Generates the completion script for bash. The script works with or without the bash-completion package.
/// <para>
/// The script's function first reads the words before the cursor. It collects the command's name, such as "background run", in
/// <c>$path</c>. (In this file, a path is always such a name, and never a file's path.) If the cursor is at a flag's value, <c>$flag</c>
/// contains that flag. Then a <c>case</c> statement chooses the words to offer.
/// </para>
/// </summary>
internal static class BashCompletion
{
    private const string CaseIndent = "      ";

    public static string BuildScript(CompletionTree tree)
    {
        var flagsWithValuePattern = string.Join('|', tree.FlagsWithValue);
        var pathPattern = string.Join('|', tree.CommandPaths.Select(path => $"'{path}'"));
        var valueCases = string.Join('\n', BuildValueCases(tree));
        var pathCases = string.Join('\n', tree.AllPaths.Select(path => BuildPathCase(tree, path)));
        var globalFlags = JoinFlags(GlobalSettings.All);

        // Bash splits "--dir=db" into the three words "--dir", "=" and "db". The script's tests for "=" skip the middle word.
        // _command_offset comes from the bash-completion package. It completes the rest of the line as a separate command.
        return $$"""
            # Completions for dbwrap. Made by `dbwrap completions bash`.
            _dbwrap() {
              local current=${COMP_WORDS[COMP_CWORD]} path='' flag='' flags='' words='' position word
              COMPREPLY=()
              for ((position = 1; position < COMP_CWORD; position++)); do
                word=${COMP_WORDS[position]}
                if [[ -n $flag ]]; then
                  [[ $word == = ]] || flag=''
                elif [[ $word == -- ]]; then
                  # The rest is the application's command line.
                  if declare -F _command_offset >/dev/null; then
                    _command_offset $((position + 1))
                  elif ((COMP_CWORD == position + 1)); then
                    mapfile -t COMPREPLY < <(compgen -c -- "$current")
                  else
                    compopt -o default 2>/dev/null
                  fi
                  return
                else
                  case $word in {{flagsWithValuePattern}}) flag=$word ;; esac
                  case ${path:+$path }$word in {{pathPattern}}) path=${path:+$path }$word ;; esac
                fi
              done

              if [[ -n $flag ]]; then
                [[ $current != = ]] || current=''
                case $path:$flag in
            {{valueCases}}
                esac
              else
                case $path in
            {{pathCases}}
                esac
                [[ $current != -* ]] || words="$flags --help {{globalFlags}}"
              fi
              mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
            }
            complete -F _dbwrap dbwrap
            """;
    }

    /// <summary>Builds the cases that complete a flag's value, such as <c>'graph':--as) words='text dot mermaid' ;;</c>.</summary>
    private static List<string> BuildValueCases(CompletionTree tree)
    {
        var cases = new List<string>();
        foreach (var command in tree.Commands)
        {
            AddValueCases(cases, pathPattern: $"'{command.Name}'", command.AdditionalSettings);
        }

        AddValueCases(cases, pathPattern: "*", GlobalSettings.All);
        return cases;
    }

    private static void AddValueCases(List<string> cases, string pathPattern, IEnumerable<Setting> settings)
    {
        foreach (var setting in settings)
        {
            var action = GetValueAction(setting);
            if (action is not null)
            {
                cases.Add($"{CaseIndent}{pathPattern}:{setting.Flag}) {action} ;;");
            }
        }
    }

    /// <summary>Gets the bash command that offers values for a flag. Returns null if there is nothing to offer.</summary>
    private static string? GetValueAction(Setting setting)
    {
        if (setting.ValueName == "FILE")
        {
            return "compopt -o default 2>/dev/null";
        }

        if (setting.ValueName == "DIR")
        {
            return "compopt -o dirnames 2>/dev/null";
        }

        var choices = CompletionTree.GetChoices(setting.ValueName);
        return choices.Length > 0 ? $"words='{string.Join(' ', choices)}'" : null;
    }

    /// <summary>Builds the case that lists what can follow a path, such as <c>'background') words='run status' flags='' ;;</c>.</summary>
    private static string BuildPathCase(CompletionTree tree, string path)
    {
        var words = string.Join(' ', tree.GetNextWords(path).Select(nextWord => nextWord.Word));
        var flags = path == CompletionTree.RootPath ? "--version" : JoinFlags(tree.GetSpecificSettings(path));
        return $"{CaseIndent}'{path}') words='{words}' flags='{flags}' ;;";
    }

    private static string JoinFlags(IEnumerable<Setting> settings) => string.Join(' ', settings.Select(setting => setting.Flag));
}
