using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Manual;

internal static class FishCompletion
{
    public static string Script(CommandVocabulary vocabulary) =>
        $$"""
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
                    else if contains -- $word {{string.Join(' ', vocabulary.FlagsWithValue)}}
                        set is_value true
                    else if contains -- (string join -- ' ' $name $word) {{string.Join(' ', vocabulary.Paths.Select(Quote))}}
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
            {{string.Join('\n', vocabulary.Paths.Prepend("").SelectMany(path => Rules(vocabulary, path)))}}
            {{string.Join('\n', vocabulary.Common.Select(setting => FlagRule("not __dbwrap_at --", setting)))}}
            """;

    private static IEnumerable<string> Rules(CommandVocabulary vocabulary, string path)
    {
        var condition = $"__dbwrap_at {path}".TrimEnd();
        return vocabulary
            .After(path)
            .Select(next => $"complete -c dbwrap -n {Quote(condition)} -a {next.Word} -d {Quote(next.Summary)}")
            .Concat((vocabulary.Find(path)?.Settings ?? []).Select(setting => FlagRule(condition, setting)));
    }

    private static string FlagRule(string condition, Setting setting)
    {
        var value = setting.ValueName switch
        {
            null => "",
            "FILE" => " -rF",
            "DIR" => " -xa '(__fish_complete_directories)'",
            var name => CommandVocabulary.Choices(name) is [_, ..] choices ? $" -xa {Quote(string.Join(' ', choices))}" : " -x",
        };
        return $"complete -c dbwrap -n {Quote(condition)} -l {setting.Name}{value} -d {Quote(setting.Help)}";
    }

    private static string Quote(string text) =>
        $"'{text.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("'", @"\'", StringComparison.Ordinal)}'";
}
