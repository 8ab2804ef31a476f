using System.Text;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Manual;

/// <summary>
/// Generates the completion script for zsh. The script works as a file in <c>fpath</c>, and also when it is sourced.
/// <para>
/// The script's function first walks over the words before the cursor, and collects the command's name in <c>$name</c>. A <c>case</c>
/// statement then chooses the words and flags, and zsh's <c>_arguments</c> function offers them.
/// </para>
/// </summary>
internal static class ZshCompletion
{
    public static string BuildScript(CompletionTree tree)
    {
        var flagsWithValuePattern = string.Join('|', tree.FlagsWithValue);
        var pathPattern = string.Join('|', tree.CommandPaths.Select(Quote));
        var pathCases = string.Join('\n', tree.AllPaths.Select(path => BuildPathCase(tree, path)));
        var globalFlags = BuildFlagList(GlobalSettings.All);

        // zsh provides $words, the words of the line, and CURRENT, the index of the word at the cursor.
        // _normal completes the words after "--" as a separate command.
        return $$"""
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
                  {{flagsWithValuePattern}}) ((position++)) ;;
                  *)
                    case ${name:+$name }$words[position] in
                      {{pathPattern}}) name=${name:+$name }$words[position] ;;
                    esac ;;
                esac
              done

              case $name in
            {{pathCases}}
              esac
              flags+=('--help[Show the help]'{{globalFlags}}
              )
              _arguments $flags '*: :{_describe command dbwrap_words}'
            }

            if [[ $funcstack[1] == _dbwrap ]]; then _dbwrap "$@"; else compdef _dbwrap dbwrap; fi
            """;
    }

    /// <summary>Builds the case for the words and flags that can follow the typed part of a command's name.</summary>
    /// <param name="path">The typed part of the name, such as "background" or "background run". It is empty at the beginning.</param>
    private static string BuildPathCase(CompletionTree tree, string path)
    {
        var words = string.Join(' ', tree.GetNextWords(path).Select(DescribeWord));
        var isRoot = path == CompletionTree.RootPath;
        var flags = isRoot ? Quote("--version[Show the version]") : BuildFlagList(tree.GetSpecificSettings(path));
        return $"    {Quote(path)})\n      dbwrap_words=({words})\n      flags=({flags}) ;;";
    }

    /// <summary>Formats a word for zsh's <c>_describe</c> function, such as <c>'up:Apply the pending migrations'</c>.</summary>
    private static string DescribeWord(NextWord nextWord)
    {
        var text = nextWord.Summary.Length == 0 ? nextWord.Word : $"{nextWord.Word}:{nextWord.Summary}";
        return Quote(text);
    }

    /// <summary>Builds the elements of a zsh array, with each flag on a new line.</summary>
    private static string BuildFlagList(IEnumerable<Setting> settings)
    {
        var list = new StringBuilder();
        foreach (var setting in settings)
        {
            var specification = BuildFlagSpecification(setting);
            list.Append("\n        ").Append(Quote(specification));
        }

        return list.ToString();
    }

    /// <summary>Describes a flag for <c>_arguments</c>, such as <c>--dir=[The migration folder]:DIR:_files -/</c>.</summary>
    private static string BuildFlagSpecification(Setting setting)
    {
        // A leading asterisk tells zsh to offer the flag again after it has been used.
        var flag = setting.IsRepeatable ? $"*{setting.Flag}" : setting.Flag;
        var summary = EscapeDelimiters(setting.Summary);
        if (setting.ValueName is null)
        {
            return $"{flag}[{summary}]";
        }

        return $"{flag}=[{summary}]:{EscapeDelimiters(setting.ValueName)}:{GetValueAction(setting.ValueName)}";
    }

    /// <summary>Gets the action that offers values for a flag. A single space tells zsh that there is nothing to offer.</summary>
    private static string GetValueAction(string valueName)
    {
        if (valueName == "FILE")
        {
            return "_files";
        }

        if (valueName == "DIR")
        {
            return "_files -/";
        }

        var choices = CompletionTree.GetChoices(valueName);
        return choices.Length > 0 ? $"({string.Join(' ', choices)})" : " ";
    }

    /// <summary>Escapes backslashes, and the brackets and colons that separate the parts of a flag's specification.</summary>
    private static string EscapeDelimiters(string text)
    {
        var escapedText = new StringBuilder();
        foreach (var character in text)
        {
            if (character is '\\' or '[' or ']' or ':')
            {
                escapedText.Append('\\');
            }

            escapedText.Append(character);
        }

        return escapedText.ToString();
    }

    /// <summary>Puts text in single quotes. For example, <c>it's</c> becomes <c>'it'\''s'</c>.</summary>
    private static string Quote(string text)
    {
        var escapedText = text.Replace("'", @"'\''", StringComparison.Ordinal);
        return $"'{escapedText}'";
    }
}
