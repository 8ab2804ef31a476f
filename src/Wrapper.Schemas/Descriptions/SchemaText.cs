namespace Wrapper.Schemas.Descriptions;

/// <summary>A description for people.</summary>
public static class SchemaText
{
    public static string Of(SchemaDescription description) =>
        description.Roots.Count == 0
            ? "The database is empty."
            : string.Join("\n\n", description.Roots.Select(root => string.Join('\n', Lines(description, root))));

    /// <summary>What is known about an object, such as <c>text, not null, default 'x'</c>.</summary>
    public static string Summary(SchemaObject item) => string.Join(", ", item.Traits.Select(pair => Phrase(pair.Name, pair.Value)));

    internal static string Phrase(string trait, string? value)
    {
        var words = trait.Replace('_', ' ');
        return (trait, value) switch
        {
            (SchemaProperty.NotNull, null) => "nullable",
            (SchemaProperty.Invalid or SchemaProperty.NotValid, null) => "valid",
            (SchemaProperty.Firing, null) => "enabled",
            (SchemaProperty.Unlogged, null) => "logged",
            (SchemaProperty.Switched, null) => "in force",
            (SchemaProperty.NotNullOptions, null) => "plain NOT NULL",
            (SchemaProperty.NotNullOptions, _) => $"NOT NULL {value}",
            (_, null) => $"no {words}",
            (SchemaProperty.Type or SchemaProperty.Definition or SchemaProperty.Clauses or SchemaProperty.Firing or SchemaProperty.Scope or SchemaProperty.Attributes, _) => value,
            _ => SchemaProperty.IsFlag(trait) ? words : $"{words} {value}",
        };
    }

    /// <summary>Indents all lines but the first.</summary>
    internal static string Hang(string text, int columns) => text.ReplaceLineEndings("\n" + new string(' ', columns));

    private static IEnumerable<string> Lines(SchemaDescription description, SchemaObject root)
    {
        yield return root.Label;
        foreach (var (name, value) in root.Traits)
        {
            yield return "  " + Hang(Phrase(name, value), 2);
        }

        foreach (var kind in description.MembersOf(root).GroupBy(member => member.Kind))
        {
            var width = kind.Key == ObjectKind.Column ? kind.Max(member => member.Name.Length) : 0;
            foreach (var member in kind)
            {
                // A constraint that has no name goes by its text.
                var name =
                    member[SchemaProperty.Definition] is { } text && member.Name == SqlTerms.Canonical(text, description.Engine.Syntax.Rules)
                        ? ""
                        : member.Name.PadRight(width) + "  ";
                yield return $"  {kind.Key.Word()} {name}{Hang(Summary(member), 4)}".TrimEnd();
            }
        }
    }
}
