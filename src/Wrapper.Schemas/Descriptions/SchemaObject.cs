using System.IO.Enumeration;

namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// One object in a <see cref="SchemaDescription"/>, such as a table, a column or a function. For example, a column has the schema
/// <c>public</c>, the parent <c>users</c>, the name <c>email</c>, and properties such as its type. Names have no quotes around them.
/// </summary>
/// <param name="Schema">
/// The schema that contains the object. It is null in SQLite, which has no schemas, and for objects such as schemas and extensions.
/// </param>
/// <param name="Parent">The name of the table, view or domain to which the object belongs, or null for a top-level object.</param>
public sealed record SchemaObject(ObjectKind Kind, string? Schema, string? Parent, string Name)
{
    /// <summary>The argument types that distinguish a function from others with the same name. Null for most kinds of object.</summary>
    public string? Signature { get; init; }

    /// <summary>The properties, in the order in which they are printed. <see cref="SchemaProperty"/> lists the possible names.</summary>
    public IReadOnlyList<(string Name, string Value)> Properties { get; init; } = [];

    /// <summary>
    /// The labels (see <see cref="Label"/>) of the objects that have to exist before this object can be created. They are used only to put
    /// the statements of a repair script into the right order, and are not compared.
    /// </summary>
    public IReadOnlyList<string> DependsOn { get; init; } = [];

    /// <summary>
    /// Whether the object was created before dbwrap's table of applied migrations, and so probably not by a migration. Restoring a backup
    /// can also make an object look that old. The value is not stored in JSON, so it is false in a description from a file.
    /// </summary>
    public bool IsOlderThanHistory { get; init; }

    /// <summary>
    /// Whether the object is a schema that belongs to another application. Such a schema contains a separate dbwrap table of applied
    /// migrations. The value is not stored in JSON, so it is false in a description from a file.
    /// </summary>
    public bool HoldsAnotherHistory { get; init; }

    /// <summary>The full name, such as <c>public.users.email</c> or <c>public.add(integer, integer)</c>.</summary>
    public string Path
    {
        get
        {
            var qualifiedName = JoinNames(Schema, Parent, Name);
            return Signature is null ? qualifiedName : $"{qualifiedName}({Signature})";
        }
    }

    /// <summary>The kind and the full name, such as <c>column public.users.email</c>. A label is unique within a description.</summary>
    public string Label => $"{Kind.ToDisplayName()} {Path}";

    /// <summary>The label of the schema that contains this object, such as <c>schema public</c>.</summary>
    public string SchemaLabel => $"schema {JoinNames(Schema)}";

    /// <summary>The value of a property, or null if the object does not have the property.</summary>
    public string? this[string propertyName]
    {
        get
        {
            foreach (var (name, value) in Properties)
            {
                if (name == propertyName)
                {
                    return value;
                }
            }

            return null;
        }
    }

    /// <summary>
    /// Joins names with dots, as labels show them, and skips the names that are null. A name with special characters gets quotes, so
    /// <c>public</c> and <c>my table</c> produce <c>public."my table"</c>.
    /// </summary>
    public static string JoinNames(params IEnumerable<string?> names)
    {
        var presentNames = names.OfType<string>();
        return string.Join('.', presentNames.Select(QuoteIfNeeded));
    }

    /// <summary>Whether the object has a property.</summary>
    public bool Has(string propertyName) => this[propertyName] is not null;

    /// <summary>Returns a copy in which a property has a new value and comes last. A null value removes the property.</summary>
    public SchemaObject With(string propertyName, string? value)
    {
        var properties = Properties.Where(property => property.Name != propertyName).ToList();
        if (value is not null)
        {
            properties.Add((propertyName, value));
        }

        return this with { Properties = properties };
    }

    /// <summary>
    /// Whether a pattern with the wildcards <c>*</c> and <c>?</c> matches this object, its parent or its schema. For example, the column
    /// <c>public.users.email</c> is matched by <c>email</c>, <c>users.e*</c>, <c>public.users</c> and <c>public</c>.
    /// </summary>
    public bool Matches(string pattern)
    {
        var topLevelName = Parent ?? Name;
        string?[] spellings = [Schema, Parent, Name, $"{Schema}.{topLevelName}", $"{Parent}.{Name}", $"{Schema}.{Parent}.{Name}"];
        return spellings.Any(spelling => spelling is not null && FileSystemName.MatchesSimpleExpression(pattern, spelling));
    }

    /// <summary>Quotes a name for a label. Labels are stored and compared, so the quotes are the same on every engine.</summary>
    private static string QuoteIfNeeded(string name)
    {
        var isSimpleName = name.Length > 0 && name.All(character => char.IsLetterOrDigit(character) || character == '_');
        if (isSimpleName)
        {
            return name;
        }

        var escapedName = name.Replace("\"", "\"\"", StringComparison.Ordinal);
        return $"\"{escapedName}\"";
    }
}
