using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Manual;

/// <summary>Works with or without the bash-completion package.</summary>
internal static class BashCompletion
{
    public static string Script(CommandVocabulary vocabulary) =>
        $$"""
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
                  case $word in {{string.Join('|', vocabulary.FlagsWithValue)}}) flag=$word ;; esac
                  case ${path:+$path }$word in {{string.Join(
                '|',
                vocabulary.Paths.Select(path => $"'{path}'")
            )}}) path=${path:+$path }$word ;; esac
                fi
              done

              if [[ -n $flag ]]; then
                [[ $current != = ]] || current=''
                case $path:$flag in
            {{string.Join('\n', ValueCases(vocabulary))}}
                esac
              else
                case $path in
            {{string.Join('\n', vocabulary.Paths.Prepend("").Select(path => PathCase(vocabulary, path)))}}
                esac
                [[ $current != -* ]] || words="$flags --help {{Flags(vocabulary.Common)}}"
              fi
              mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
            }
            complete -F _dbwrap dbwrap
            """;

    private static string Flags(IEnumerable<Setting> settings) => string.Join(' ', settings.Select(setting => setting.Flag));

    private static string PathCase(CommandVocabulary vocabulary, string path) =>
        $"      '{path}') words='{string.Join(' ', vocabulary.After(path).Select(next => next.Word))}' "
        + $"flags='{(path.Length == 0 ? "--version" : Flags(vocabulary.Find(path)?.Settings ?? []))}' ;;";

    private static IEnumerable<string> ValueCases(CommandVocabulary vocabulary) =>
        vocabulary
            .Commands.SelectMany(command => command.Settings.Select(setting => ValueCase($"'{command.Name}'", setting)))
            .Concat(vocabulary.Common.Select(setting => ValueCase("*", setting)))
            .OfType<string>();

    private static string? ValueCase(string pathPattern, Setting setting) =>
        setting.ValueName switch
        {
            "FILE" => "compopt -o default 2>/dev/null",
            "DIR" => "compopt -o dirnames 2>/dev/null",
            var name => CommandVocabulary.Choices(name) is [_, ..] choices ? $"words='{string.Join(' ', choices)}'" : null,
        }
            is { } action
            ? $"      {pathPattern}:{setting.Flag}) {action} ;;"
            : null;
}
