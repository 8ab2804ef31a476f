using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Manual;

/// <summary>
/// Generates the completion script for fish. The script has one <c>complete</c> rule for each word and each flag. A rule's condition calls
/// <c>__dbwrap_at</c>, which tests which dbwrap command the user has typed. For example, this rule offers <c>--json</c> after
/// <c>dbwrap up</c>:
/// <code>complete -c dbwrap -n '__dbwrap_at up' -l json -d 'Print the result as JSON'</code>
/// </summary>
internal static class FishCompletion
{
    public static string BuildScript(CompletionTree tree)
    {
        var flagsWithValue = string.Join(' ', tree.FlagsWithValue);
        var quotedPaths = string.Join(' ', tree.CommandPaths.Select(Quote));
        var pathRules = string.Join('\n', tree.AllPaths.SelectMany(path => BuildPathRules(tree, path)));
        var globalFlagRules = string.Join('\n', GlobalSettings.All.Select(setting => BuildFlagRule("not __dbwrap_at --", setting)));

        // `commandline -opc` lists the words before the cursor, and `commandline -ct` gives the word at the cursor.
        // __dbwrap_application drops the words up to "--", and lets fish complete the rest as a separate command.
        return $$"""
            # Completions for dbwrap. Made by `dbwrap completions fish`.

            # Whether the words so far name this command. After `--`, the command is `--`.
            function __dbwrap_at
                set -l name
                set -l is_value false
                for word in (commandline -opc)[2..]
                    if $is_value
                        set is_value false
                    else if test "$word" = --
                        set name --
                        break
                    else if contains -- $word {{flagsWithValue}}
                        set is_value true
                    else if contains -- (string join -- ' ' $name $word) {{quotedPaths}}
                        set -a name $word
                    end
                end
                test "$name" = "$argv"
            end

            function __dbwrap_application
                set -l words (commandline -opc)
                set -e words[1..(contains -i -- -- $words)]
                complete -C (string join -- ' ' (string escape -- $words) (commandline -ct))""
            end

            complete -c dbwrap -f
            complete -c dbwrap -n '__dbwrap_at --' -a '(__dbwrap_application)'
            complete -c dbwrap -n 'not __dbwrap_at --' -l help -d 'Show the help'
            complete -c dbwrap -n __dbwrap_at -l version -d 'Show the version'
            {{pathRules}}
            {{globalFlagRules}}
            """;
    }

    /// <summary>Builds the rules for the words and flags that can follow the typed part of a command's name.</summary>
    /// <param name="path">The typed part of the name, such as "background" or "background run". It is empty at the beginning.</param>
    private static List<string> BuildPathRules(CompletionTree tree, string path)
    {
        var condition = $"__dbwrap_at {path}".TrimEnd();

        var rules = new List<string>();
        foreach (var nextWord in tree.GetNextWords(path))
        {
            rules.Add($"complete -c dbwrap -n {Quote(condition)} -a {nextWord.Word} -d {Quote(nextWord.Summary)}");
        }

        foreach (var setting in tree.GetSpecificSettings(path))
        {
            rules.Add(BuildFlagRule(condition, setting));
        }

        return rules;
    }

    private static string BuildFlagRule(string condition, Setting setting) =>
        $"complete -c dbwrap -n {Quote(condition)} -l {setting.Name}{GetValueOptions(setting)} -d {Quote(setting.Summary)}";

    /// <summary>
    /// Gets the options of <c>complete</c> that describe a flag's value, with a leading space. <c>-rF</c> asks for a file name,
    /// <c>-x</c> asks for a value that is not a file name, and <c>-a</c> lists the values to offer.
    /// </summary>
    private static string GetValueOptions(Setting setting)
    {
        if (setting.IsSwitch)
        {
            return "";
        }

        if (setting.ValueName == "FILE")
        {
            return " -rF";
        }

        if (setting.ValueName == "DIR")
        {
            return " -xa '(__fish_complete_directories)'";
        }

        var choices = CompletionTree.GetChoices(setting.ValueName);
        return choices.Length > 0 ? $" -xa {Quote(string.Join(' ', choices))}" : " -x";
    }

    /// <summary>Puts text in single quotes. Inside them, fish needs a backslash before each backslash and each single quote.</summary>
    private static string Quote(string text)
    {
        var escapedText = text.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("'", @"\'", StringComparison.Ordinal);
        return $"'{escapedText}'";
    }
}
