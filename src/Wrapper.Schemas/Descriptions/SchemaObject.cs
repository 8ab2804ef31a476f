using System.IO.Enumeration;

namespace Wrapper.Schemas.Descriptions;

/// <summary>One thing in a database's schema. Names are as the catalog holds them, without quotes.</summary>
/// <param name="Schema">Null on an engine without schemas, and for schemas and extensions.</param>
/// <param name="Parent">The table, view or domain of a member.</param>
public sealed record SchemaObject(ObjectKind Kind, string? Schema, string? Parent, string Name)
{
    /// <summary>The argument types that tell a routine from its namesakes.</summary>
    public string? Signature { get; init; }

    /// <summary>By the names in <see cref="SchemaProperty"/>, in the order in which they are shown.</summary>
    public IReadOnlyList<(string Name, string Value)> Traits { get; init; } = [];

    /// <summary>The labels of the objects that must exist first. They order the mending SQL, and are not compared.</summary>
    public IReadOnlyList<string> DependsOn { get; init; } = [];

    /// <summary>It was there before the first migration, or a restore has made it look so. Known only of a live schema.</summary>
    public bool IsOlderThanHistory { get; init; }

    /// <summary>It is a live schema in which another installation keeps its history.</summary>
    public bool HoldsAnotherHistory { get; init; }

    public string SchemaLabel => $"schema {PathOf(Schema)}";

    public string Path => PathOf(Schema, Parent, Name) + (Signature is null ? "" : $"({Signature})");

    /// <summary>Such as <c>column public.users.email</c>. No two objects of a description have the same.</summary>
    public string Label => $"{Kind.Word()} {Path}";

    public string? this[string trait] => Traits.FirstOrDefault(pair => pair.Name == trait).Value;

    public static string PathOf(params IEnumerable<string?> names) =>
        string.Join('.', names.OfType<string>().Select(name => IsPlain(name) ? name : QuoteInLabel(name)));

    /// <summary>Labels are stored and compared, so a name in a label is quoted in the same way on every engine.</summary>
    private static string QuoteInLabel(string name) => '"' + name.Replace("\"", "\"\"", StringComparison.Ordinal) + '"';

    public bool Has(string trait) => this[trait] is not null;

    /// <summary>A copy with a trait set or, given null, removed.</summary>
    public SchemaObject With(string trait, string? value)
    {
        var others = Traits.Where(pair => pair.Name != trait);
        return this with { Traits = [.. value is null ? others : others.Append((trait, value))] };
    }

    /// <summary>Whether a pattern with <c>*</c> and <c>?</c> names this object or what holds it, with or without the schema.</summary>
    public bool Matches(string pattern)
    {
        string?[] names = [Schema, Parent, Name, $"{Schema}.{Parent ?? Name}", $"{Parent}.{Name}", $"{Schema}.{Parent}.{Name}"];
        return names.Any(name => name is not null && FileSystemName.MatchesSimpleExpression(pattern, name));
    }

    private static bool IsPlain(string name) => name.Length > 0 && name.All(letter => char.IsLetterOrDigit(letter) || letter == '_');
}
