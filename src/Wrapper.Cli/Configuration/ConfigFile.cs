using System.Globalization;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Wrapper.Cli.Configuration;

/// <summary>One <c>[databases.NAME]</c> table.</summary>
internal sealed record DatabaseTable(string Name, Dictionary<string, SettingValue> Values);

/// <summary>dbwrap.toml, with every key checked.</summary>
internal sealed class ConfigFile
{
    public const string DefaultPath = "dbwrap.toml";

    private readonly List<DatabaseTable> databases = [];

    public string Path { get; private init; } = DefaultPath;

    public Dictionary<string, SettingValue> Values { get; } = [];

    /// <summary>In file order.</summary>
    public IReadOnlyList<DatabaseTable> Databases => databases;

    /// <param name="general">The settings that may stand at the top.</param>
    /// <param name="perDatabase">Those that may stand in a database's table.</param>
    public static ConfigFile Parse(SourceText source, IReadOnlyList<Setting> general, IReadOnlyList<Setting> perDatabase)
    {
        var file = new ConfigFile { Path = source.Path };
        var document = SyntaxParser.Parse(source.ToString(), source.Path);
        if (document.Diagnostics.FirstOrDefault(found => found.Kind == DiagnosticMessageKind.Error) is { } error)
        {
            // The parser's own message quotes the text, which may be a password.
            throw new WrapperException(
                ExitCode.Usage,
                $"{source.Path}:{error.Span.Start.Line + 1}:{error.Span.Start.Column + 1}: this is not valid TOML, or repeats a key.",
                "Write each setting once, as key = \"value\", with straight quotes; use 'single quotes' around backslashes."
            );
        }

        foreach (var pair in document.KeyValues)
        {
            Add([], pair);
        }

        foreach (var table in document.Tables)
        {
            var path = Parts(table.Name!);
            if (table is TableArraySyntax || path is not (["databases"] or ["databases", _]))
            {
                throw Refuse(table, $"unknown table [{string.Join('.', path)}].", "The only tables are [databases.NAME].");
            }

            if (path is [_, var name])
            {
                file.Database(name);
            }

            foreach (var pair in table.Items)
            {
                Add(path, pair);
            }
        }

        return file;

        void Add(string[] outer, KeyValueSyntax pair)
        {
            string[] path = [.. outer, .. Parts(pair.Key!)];
            if (pair.Value is InlineTableSyntax inline && path is ["databases"] or ["databases", _])
            {
                foreach (var item in inline.Items)
                {
                    Add(path, item.KeyValue!);
                }

                return;
            }

            var (values, known, key) = path is ["databases", var name, var inner]
                ? (file.Database(name).Values, perDatabase, inner)
                : (file.Values, general, string.Join('.', path));
            var setting = known.FirstOrDefault(candidate => candidate.Key == key && !candidate.FlagOnly)
                ?? throw Refuse(
                    pair,
                    $"unknown key '{key}'.",
                    known != general && general.Any(candidate => candidate.Key == key)
                        ? "It applies to all databases, so it belongs above the first table."
                        : $"{Suggestion.For(key, known.Select(candidate => candidate.Key))}A key is a flag's name with underscores."
                );
            values[key] = new SettingValue(
                pair.Value is ArraySyntax array && setting.Repeatable
                    ? [.. array.Items.Select(item => Scalar(key, item.Value!))]
                    : [Scalar(key, pair.Value!)],
                $"{key} ({source.Path}:{pair.Span.Start.Line + 1})"
            );
        }

        string Scalar(string key, ValueSyntax value) =>
            value switch
            {
                StringValueSyntax text => text.Value!.Trim(),
                IntegerValueSyntax number => number.Value.ToString(CultureInfo.InvariantCulture),
                FloatValueSyntax number => number.Value.ToString(CultureInfo.InvariantCulture),
                BooleanValueSyntax flag => flag.Value ? "true" : "false",
                _ => throw Refuse(value, $"'{key}' takes one value.", "Write a string, a number, true or false."),
            };

        WrapperException Refuse(SyntaxNode node, string problem, string nextStep) =>
            new(ExitCode.Usage, $"{source.Path}:{node.Span.Start.Line + 1}: {problem}", nextStep);
    }

    private static string[] Parts(KeySyntax key) => [Part(key.Key!), .. key.DotKeys.Select(dotted => Part(dotted.Key!))];

    private static string Part(BareKeyOrStringValueSyntax part) =>
        part is BareKeySyntax bare ? bare.Key!.Text! : ((StringValueSyntax)part).Value!;

    private DatabaseTable Database(string name)
    {
        if (databases.Find(table => table.Name == name) is not { } database)
        {
            databases.Add(database = new DatabaseTable(name, []));
        }

        return database;
    }
}
