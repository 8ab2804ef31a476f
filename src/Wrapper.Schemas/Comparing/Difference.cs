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

    /// <summary>No application can fail because of it, so it keeps none from starting.</summary>
    public bool IsHarmless =>
        Change == Change.Changed
            ? Traits.All(SchemaProperty.IsHarmless)
            : Change == Change.Unexpected && Subject.Kind.Coverage() == Coverage.Details;

    /// <summary>The expected schema, but with these differences left as they are.</summary>
    internal static SchemaDescription Accept(SchemaDescription expected, SchemaDescription actual, IEnumerable<Difference> differences)
    {
        var byLabel = differences.ToLookup(difference => difference.Subject.Label);
        var kept = expected
            .Objects.Where(item => !byLabel[item.Label].Any(difference => difference.Change == Change.Missing))
            .Select(item =>
                byLabel[item.Label]
                    .SelectMany(difference => difference.Traits, (difference, trait) => (trait, value: difference.Actual![trait]))
                    .Aggregate(item, (changed, each) => changed.With(each.trait, each.value))
            );
        var unexpected = byLabel.SelectMany(same => same).Where(difference => difference.Change == Change.Unexpected);
        return expected.With(kept.Concat(unexpected.SelectMany(difference => difference.Parts(actual, difference.Actual))));
    }

    /// <summary>One side's object, with its members if they come and go with it.</summary>
    internal IEnumerable<SchemaObject> Parts(SchemaDescription side, SchemaObject? item) =>
        item is null ? []
        : Change == Change.Changed ? [item]
        : side.MembersOf(item).Prepend(item);

    /// <summary>The labels of all that one side's object cannot be without.</summary>
    internal HashSet<string> Needs(SchemaDescription side, SchemaObject? item) =>
        [
            .. Parts(side, item)
                .SelectMany(part =>
                    part.DependsOn.Concat([part.SchemaLabel, $"column {part[SchemaProperty.OwnedBy]}", $"schema {part[SchemaProperty.InstalledIn]}"])
                ),
        ];
}

/// <summary>Where a statement stands in a script that is one transaction.</summary>
public enum Placement
{
    InOrder,

    /// <summary>Before all others; on some engines before the transaction.</summary>
    First,

    /// <summary>It makes one fix safe by itself. A script has its own way to do that for all.</summary>
    Frame,
}

/// <summary>One statement towards the expected schema.</summary>
/// <param name="Sql">Without the closing semicolon.</param>
/// <param name="IsDestructive">It can lose stored data.</param>
public sealed record RepairStatement(string Sql, bool IsDestructive = false)
{
    /// <summary>The differences that call for it.</summary>
    public IReadOnlyList<Difference> Causes { get; init; } = [];

    /// <summary>Of the causes, those that make it destructive. Null if all do.</summary>
    public IReadOnlyList<Difference>? LossCauses { get; init; }

    public Placement Placement { get; init; }

    /// <summary>A condition that holds once it has worked, on an engine whose transactions go on after an error.</summary>
    public string? Proof { get; init; }

    public override string ToString() => IsDestructive ? $"{Sql}; -- DESTRUCTIVE" : $"{Sql};";
}
