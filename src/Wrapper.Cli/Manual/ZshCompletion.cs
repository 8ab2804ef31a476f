using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Manual;

/// <summary>Works both as a file in <c>fpath</c> and when it is sourced.</summary>
internal static class ZshCompletion
{
    public static string Script(CommandVocabulary vocabulary) =>
        $$"""
            #compdef dbwrap
            # Completions for dbwrap. Made by `dbwrap completions zsh`.
            _dbwrap() {
              local name='' position
              local -a flags dbwrap_words
              for ((position = 2; position < CURRENT; position++)); do
                case $words[position] in
                  --)
                    # The rest is the application's command line.
                    shift position words
                    ((CURRENT -= position))
                    _normal
                    return ;;
                  {{string.Join('|', vocabulary.FlagsWithValue)}}) ((position++)) ;;
                  *)
                    case ${name:+$name }$words[position] in
                      {{string.Join('|', vocabulary.Paths.Select(Quote))}}) name=${name:+$name }$words[position] ;;
                    esac ;;
                esac
              done

              case $name in
            {{string.Join('\n', vocabulary.Paths.Prepend("").Select(path => PathCase(vocabulary, path)))}}
              esac
              flags+=('--help[Show the help]'{{Flags(vocabulary.Common)}}
              )
              _arguments $flags '*: :{_describe command dbwrap_words}'
            }

            if [[ $funcstack[1] == _dbwrap ]]; then _dbwrap "$@"; else compdef _dbwrap dbwrap; fi
            """;

    private static string PathCase(CommandVocabulary vocabulary, string path)
    {
        var next = vocabulary.After(path).Select(word => Quote(word.Summary.Length == 0 ? word.Word : $"{word.Word}:{word.Summary}"));
        var flags = path.Length == 0 ? Quote("--version[Show the version]") : Flags(vocabulary.Find(path)?.Settings ?? []);
        return $"    {Quote(path)})\n      dbwrap_words=({string.Join(' ', next)})\n      flags=({flags}) ;;";
    }

    private static string Flags(IEnumerable<Setting> settings) =>
        string.Concat(settings.Select(setting => "\n        " + Quote(Specification(setting))));

    private static string Specification(Setting setting)
    {
        var flag = (setting.Repeatable ? "*" : "") + setting.Flag;
        var action = setting.ValueName switch
        {
            "FILE" => "_files",
            "DIR" => "_files -/",
            var name => CommandVocabulary.Choices(name) is [_, ..] choices ? $"({string.Join(' ', choices)})" : " ",
        };
        return setting.ValueName is null
            ? $"{flag}[{Escape(setting.Help)}]"
            : $"{flag}=[{Escape(setting.Help)}]:{Escape(setting.ValueName)}:{action}";
    }

    /// <summary>Brackets and colons delimit the parts of a specification.</summary>
    private static string Escape(string text) =>
        string.Concat(text.Select(letter => letter is '\\' or '[' or ']' or ':' ? $"\\{letter}" : $"{letter}"));

    private static string Quote(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
