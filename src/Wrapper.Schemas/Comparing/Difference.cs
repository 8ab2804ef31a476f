using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

public enum Change
{
    Missing,
    Unexpected,
    Changed,
}

/// <summary>One object that is not as expected. The members of a missing or unexpected object are not listed by themselves.</summary>
public sealed class Difference(SchemaObject? expected, SchemaObject? actual)
{
    public SchemaObject? Expected { get; } = expected;

    public SchemaObject? Actual { get; } = actual;

    public SchemaObject Subject => Expected ?? Actual!;

    public Change Change =>
        Actual is null ? Change.Missing
        : Expected is null ? Change.Unexpected
        : Change.Changed;

    /// <summary>Of a changed object, the traits that differ.</summary>
    public IReadOnlyList<string> Traits { get; init; } = [];

    /// <summary>Why this difference does not count as drift. Null if it does.</summary>
    public string? Excuse { get; init; }

    public string Headline =>
        $"{Subject.Label} {Change switch { Change.Missing => "is missing", Change.Unexpected => "is not expected", _ => "differs" }}";
}

/// <summary>One statement towards the expected schema.</summary>
/// <param name="Sql">Without the closing semicolon.</param>
/// <param name="IsDestructive">It can lose stored data.</param>
public sealed record MendStep(string Sql, bool IsDestructive = false)
{
    /// <summary>The differences that call for it.</summary>
    public IReadOnlyList<Difference> Causes { get; init; } = [];

    public override string ToString() => IsDestructive ? $"{Sql}; -- DESTRUCTIVE" : $"{Sql};";
}
