namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// Formats a schema description as text for people. <c>dbwrap describe</c> prints this text, and the drift report uses the same wording.
/// </summary>
/// <remarks>
/// Each top-level object becomes one paragraph, with its properties and its members on indented lines:
/// <code>
/// table public.users
///   column id     bigint, not null
///   column email  text, not null
///   constraint users_pkey  PRIMARY KEY (id)
/// </code>
/// </remarks>
public static class SchemaText
{
    /// <summary>The indentation of continuation lines in a property of a top-level object.</summary>
    private const int PropertyIndent = 2;

    /// <summary>The indentation of continuation lines in the properties of a member.</summary>
    private const int MemberPropertyIndent = 4;

    /// <summary>Formats a whole description.</summary>
    public static string Format(SchemaDescription description)
    {
        if (description.TopLevelObjects.Count == 0)
        {
            return "The database is empty.";
        }

        var paragraphs = description.TopLevelObjects.Select(topLevelObject => FormatParagraph(description, topLevelObject));
        return string.Join("\n\n", paragraphs);
    }

    /// <summary>Formats all properties of an object as one list, such as <c>text, not null, default 'x'</c>.</summary>
    public static string FormatProperties(SchemaObject schemaObject)
    {
        var phrases = schemaObject.Properties.Select(property => FormatProperty(property.Name, property.Value));
        return string.Join(", ", phrases);
    }

    /// <summary>Formats one property, such as <c>default 'x'</c> or <c>not null</c>.</summary>
    /// <param name="value">The value, or null to say that the object lacks the property, as in <c>no default</c>.</param>
    internal static string FormatProperty(string property, string? value)
    {
        if (value is null)
        {
            return FormatMissingProperty(property);
        }

        if (property == SchemaProperty.NotNullOptions)
        {
            return $"NOT NULL {value}";
        }

        if (IsClearWithoutName(property))
        {
            return value;
        }

        var propertyName = FormatPropertyName(property);
        return SchemaProperty.IsFlag(property) ? propertyName : $"{propertyName} {value}";
    }

    /// <summary>Indents every line of a text except the first line.</summary>
    internal static string IndentFollowingLines(string text, int indentWidth) =>
        text.ReplaceLineEndings("\n" + new string(' ', indentWidth));

    private static string FormatParagraph(SchemaDescription description, SchemaObject topLevelObject)
    {
        var lines = new List<string> { topLevelObject.Label };
        foreach (var (property, value) in topLevelObject.Properties)
        {
            var phrase = FormatProperty(property, value);
            lines.Add("  " + IndentFollowingLines(phrase, PropertyIndent));
        }

        foreach (var membersOfOneKind in description.MembersOf(topLevelObject).GroupBy(member => member.Kind))
        {
            // The names of columns are padded to the same width, so that the types line up.
            var areColumns = membersOfOneKind.Key == ObjectKind.Column;
            var nameWidth = areColumns ? membersOfOneKind.Max(column => column.Name.Length) : 0;
            foreach (var member in membersOfOneKind)
            {
                lines.Add(FormatMember(member, nameWidth, description.Engine));
            }
        }

        return string.Join('\n', lines);
    }

    private static string FormatMember(SchemaObject member, int nameWidth, Engine engine)
    {
        var paddedName = IsUnnamed(member, engine) ? "" : member.Name.PadRight(nameWidth) + "  ";
        var properties = IndentFollowingLines(FormatProperties(member), MemberPropertyIndent);
        return $"  {member.Kind.ToDisplayName()} {paddedName}{properties}".TrimEnd();
    }

    /// <summary>
    /// Whether a member is a constraint that was created without a name. The description uses the normalized definition as the name of
    /// such a constraint, so printing the name would show the definition twice.
    /// </summary>
    private static bool IsUnnamed(SchemaObject member, Engine engine)
    {
        var definition = member[SchemaProperty.Definition];
        return definition is not null && member.Name == SqlTerms.Canonicalize(definition, engine.Syntax.Rules);
    }

    private static string FormatMissingProperty(string property) =>
        property switch
        {
            SchemaProperty.NotNull => "nullable",
            SchemaProperty.Invalid or SchemaProperty.NotValid => "valid",
            SchemaProperty.EnabledState => "enabled",
            SchemaProperty.Unlogged => "logged",
            SchemaProperty.TriggerStatesByTable => "in force",
            SchemaProperty.NotNullOptions => "plain NOT NULL",
            _ => $"no {FormatPropertyName(property)}",
        };

    /// <summary>Whether the value is printed alone. For example, a column shows <c>text</c> and not <c>type text</c>.</summary>
    private static bool IsClearWithoutName(string property) =>
        property
            is SchemaProperty.Type
                or SchemaProperty.Definition
                or SchemaProperty.Clauses
                or SchemaProperty.EnabledState
                or SchemaProperty.Scope
                or SchemaProperty.Attributes;

    private static string FormatPropertyName(string property) => property.Replace('_', ' ');
}
