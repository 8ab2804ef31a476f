using System.Globalization;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Wrapper.Cli.Configuration;

/// <summary>Sorts TOML's tables, dotted keys and inline tables, which can all say the same, into a <see cref="ConfigFile"/>.</summary>
internal sealed class ConfigReader(SourceText source, IReadOnlyList<Setting> general, IReadOnlyList<Setting> perDatabase)
{
    private const int DeepestNesting = 64;

    private readonly ConfigFile file = new() { Path = source.Path };

    public ConfigFile Read()
    {
        var document = Parse();
        foreach (var pair in document.KeyValues)
        {
            Add([], pair);
        }

        foreach (var table in document.Tables)
        {
            var path = Parts(table.Name!);
            var (database, rest) = Place(path);
            if (table is TableArraySyntax && rest is ["steps"])
            {
                Steps(database).Add(new StepTable(Locate(table), []));
            }
            else if (table is TableArraySyntax || !(rest is [] or ["steps", "env"] || path is ["databases" or "env" or "default_env"]))
            {
                throw Refuse(
                    table,
                    $"unknown table [{string.Join('.', path)}].",
                    "The tables are [databases.NAME], [env] and [default_env]. Each step begins with [[steps]], in double brackets."
                );
            }

            foreach (var pair in table.Items)
            {
                Add(path, pair);
            }
        }

        return file;
    }

    private static string[] Parts(KeySyntax key) => [Part(key.Key!), .. key.DotKeys.Select(dotted => Part(dotted.Key!))];

    private static string Part(BareKeyOrStringValueSyntax part) =>
        part is BareKeySyntax bare ? bare.Key!.Text! : ((StringValueSyntax)part).Value!;

    private DocumentSyntax Parse()
    {
        // The parser recurses, and a stack that overflows cannot be caught.
        for (var (at, depth) = (0, 0); at < source.Bytes.Length; at++)
        {
            depth = Math.Max(
                0,
                depth
                    + (
                        source.Bytes[at] is (byte)'[' or (byte)'{' ? 1
                        : source.Bytes[at] is (byte)']' or (byte)'}' ? -1
                        : 0
                    )
            );
            if (depth > DeepestNesting)
            {
                throw new WrapperException(ExitCode.Usage, $"{source.Locate(at)}: this is nested too deeply.", "No setting needs that.");
            }
        }

        // The parser's own message quotes the text, which may be a password.
        var document = SyntaxParser.Parse(source.ToString(), source.Path);
        return document.Diagnostics.FirstOrDefault(found => found.Kind == DiagnosticMessageKind.Error) is { } error
            ? throw new WrapperException(
                ExitCode.Usage,
                $"{source.Path}:{error.Span.Start.Line + 1}:{error.Span.Start.Column + 1}: this is not valid TOML, or repeats a key.",
                "Write each setting once, as key = \"value\", with straight quotes; use 'single quotes' around backslashes."
            )
            : document;
    }

    private (DatabaseTable? Database, string[] Inner) Place(string[] path)
    {
        if (path is not ["databases", var name, .. var rest])
        {
            return (null, path);
        }

        if (!file.Databases.Exists(table => table.Name == name))
        {
            file.Databases.Add(new DatabaseTable(name, []));
        }

        return (file.Databases.Find(table => table.Name == name), rest);
    }

    private List<StepTable> Steps(DatabaseTable? database) => database?.Steps ?? file.Steps;

    private void Add(string[] outer, KeyValueSyntax pair)
    {
        string[] path = [.. outer, .. Parts(pair.Key!)];
        var (database, rest) = Place(path);
        switch (rest, pair.Value)
        {
            case ([] or ["databases" or "env" or "default_env"] or ["steps", "env"], InlineTableSyntax inline):
                AddAll(path, inline);
                break;
            case (["steps"], ArraySyntax array) when array.Items.All(item => item.Value is InlineTableSyntax):
                foreach (var step in array.Items.Select(item => (InlineTableSyntax)item.Value!))
                {
                    Steps(database).Add(new StepTable(Locate(step), []));
                    AddAll(path, step);
                }

                break;
            case (["steps", "env", _, ..], _) when Steps(database) is [.., var step]:
                AddVariable(step.Values, StepKeys.Env.Name, rest[2..], pair);
                break;
            case (["steps", var key], _) when Steps(database) is [.., var step]:
                var known = Find(StepKeys.All, key, pair, "A step has: " + string.Join(", ", StepKeys.All.Select(one => one.Key)) + ".");
                step.Values[known.Name] = Value(known, pair);
                break;
            case ([("env" or "default_env") and var key, _, ..], _) when database is null:
                AddVariable(file.Values, key, rest[1..], pair);
                break;
            default:
                AddSetting(database, string.Join('.', rest is [] ? path : rest), pair);
                break;
        }
    }

    private void AddAll(string[] path, InlineTableSyntax table)
    {
        foreach (var item in table.Items)
        {
            Add(path, item.KeyValue!);
        }
    }

    private void AddSetting(DatabaseTable? database, string key, KeyValueSyntax pair)
    {
        var setting = Find(database is null ? general : perDatabase, key, pair, "A key is a flag's name with underscores.");
        var value = Value(setting, pair);
        if (EntrypointSettings.Steps.Contains(setting))
        {
            Steps(database).AddRange(value.Each.Select(command => StepTable.Of(setting, command.Text, command.Origin)));
        }
        else
        {
            (database?.Values ?? file.Values)[key] = value;
        }
    }

    private void AddVariable(Dictionary<string, SettingValue> values, string key, string[] parts, KeyValueSyntax pair)
    {
        var name = string.Join('.', parts);
        if (general.Concat(StepKeys.All).Any(setting => setting.Key == name))
        {
            throw Refuse(
                pair,
                $"'{name}' stands in a table of variables, where it is no setting.",
                $"Move it above that table. For a variable of this name, write {key} = [\"{name}=VALUE\"]."
            );
        }

        var (earlier, origin) = (values.GetValueOrDefault(key), $"{name} ({Locate(pair)})");
        values[key] = new SettingValue([.. earlier?.Values ?? [], $"{name}={Scalar(name, pair.Value!)}"], origin)
        {
            Origins = [.. earlier?.Origins ?? [], origin],
        };
    }

    private Setting Find(IReadOnlyList<Setting> known, string key, KeyValueSyntax pair, string rule) =>
        known.FirstOrDefault(candidate => candidate.Key == key && !candidate.FlagOnly)
        ?? throw Refuse(
            pair,
            $"unknown key '{key}'.",
            known != general && general.Any(candidate => candidate.Key == key)
                ? $"It {(known == perDatabase ? "applies to all databases" : "is not a step's")}, so it belongs above the first table."
                : SpellingSuggestion.For(key, known.Select(candidate => candidate.Key)) + rule
        );

    private SettingValue Value(Setting setting, KeyValueSyntax pair)
    {
        var items = pair.Value is ArraySyntax array && setting.Repeatable ? array.Items.Select(item => item.Value!).ToList() : null;
        var texts = (items ?? [pair.Value!]).ConvertAll(item => Scalar(setting.Key, item));
        var isVerbatim = setting.IsFreeText || setting == StepKeys.Run || setting == StepKeys.Env;
        return new SettingValue(isVerbatim ? texts : texts.ConvertAll(text => text.Trim()), $"{setting.Key} ({Locate(pair)})")
        {
            Origins = items?.ConvertAll(item => $"{setting.Key} ({Locate(item)})"),
        };
    }

    private string Scalar(string key, ValueSyntax value) =>
        value switch
        {
            StringValueSyntax text when !text.Value!.Contains('\0') => text.Value,
            IntegerValueSyntax { Token.Text: ['0', 'o', .. var octal] } when key == EntrypointSettings.Umask.Key => octal,
            IntegerValueSyntax number => number.Value.ToString(CultureInfo.InvariantCulture),

            // As a version, 3.10 is not 3.1.
            FloatValueSyntax { Token.Text: { } digits } when digits.All(letter => char.IsAsciiDigit(letter) || letter == '.') => digits,
            FloatValueSyntax number => number.Value.ToString(CultureInfo.InvariantCulture),
            BooleanValueSyntax flag => flag.Value ? "true" : "false",
            _ => throw Refuse(value, $"'{key}' takes one value.", "Write a string, a number, true or false."),
        };

    private string Locate(SyntaxNode node) => $"{source.Path}:{node.Span.Start.Line + 1}";

    private WrapperException Refuse(SyntaxNode node, string problem, string nextStep) =>
        new(ExitCode.Usage, $"{Locate(node)}: {problem}", nextStep);
}
