using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>Finds what differs between two descriptions.</summary>
public sealed class SchemaComparison
{
    private const string ColumnOrder = "column_order";

    private readonly SchemaDescription expected;
    private readonly SchemaDescription actual;
    private readonly IComparisonRules rules;

    private SchemaComparison(IComparisonRules rules, SchemaDescription expected, SchemaDescription actual) =>
        (this.rules, this.expected, this.actual) = (rules, expected, actual);

    /// <param name="ignore">Patterns of objects that may differ; see <see cref="SchemaObject.Matches"/>.</param>
    public static DriftReport Compare(IComparisonRules rules, SchemaDescription expected, SchemaDescription actual, params string[] ignore)
    {
        var comparison = new SchemaComparison(rules, expected, actual);
        var found = comparison
            .Among(expected.Roots, actual.Roots)
            .Where(difference => !ignore.Any(pattern => comparison.IsIgnored(difference.Subject, pattern)))
            .ToList();
        var drift = found.FindAll(difference => difference.Excuse is null);
        var fix = drift.Count == 0 ? [] : rules.Mend(expected, actual, drift);
        return new DriftReport(drift, found.FindAll(difference => difference.Excuse is not null), fix);
    }

    /// <summary>
    /// A migration that makes today's partition makes another in tomorrow's replay, and the application drops the old ones.
    /// </summary>
    private static string? ExcuseForAbsence(SchemaObject item)
    {
        var digits = item.Name.Replace("_", "", StringComparison.Ordinal);
        var namesDay =
            item.Has(Trait.PartitionOf)
            && Enumerable
                .Range(0, Math.Max(0, digits.Length - 7))
                .Any(start => DateOnly.TryParseExact(digits.AsSpan(start, 8), "yyyyMMdd", out var day) && day.Year is >= 2000 and < 2100);
        return namesDay ? "partitions that are named after a day come and go" : null;
    }

    /// <summary>A sequence goes with the column that owns it.</summary>
    private bool IsIgnored(SchemaObject item, string pattern) =>
        item.Matches(pattern)
        || (
            item[Trait.OwnedBy] is { } path && (actual.Find($"column {path}") ?? expected.Find($"column {path}"))?.Matches(pattern) == true
        );

    private IEnumerable<Difference> Among(IEnumerable<SchemaObject> wanted, IEnumerable<SchemaObject> present)
    {
        // An inherited column comes and goes with its parent's, and is reported there.
        var unexpected = present.Where(item => expected.Find(item.Label) is null && !item.Has(Trait.Inherited));
        return wanted
            .SelectMany(item =>
                actual.Find(item.Label) is { } match ? Between(item, match)
                : item.Has(Trait.Inherited) ? []
                : [new Difference(item, null) { Excuse = ExcuseForAbsence(item) }]
            )
            .Concat(unexpected.Select(item => new Difference(null, item) { Excuse = ExcuseForAbsence(item) }));
    }

    private IEnumerable<Difference> Between(SchemaObject wanted, SchemaObject present)
    {
        var changes = wanted
            .Traits.Concat(present.Traits)
            .Select(pair => pair.Name)
            .Distinct()
            .Where(trait => trait != Trait.Inherited && !AreSame(trait, wanted[trait], present[trait]))
            .GroupBy(trait => ExcuseFor(trait, wanted[trait], present[trait]))
            .Select(traits => new Difference(wanted, present) { Traits = [.. traits], Excuse = traits.Key });
        return changes.Concat(Among(expected.MembersOf(wanted), actual.MembersOf(present))).Concat(InColumnOrder(wanted, present));
    }

    private IEnumerable<Difference> InColumnOrder(SchemaObject wanted, SchemaObject present)
    {
        static string Shared(SchemaDescription own, SchemaObject table, SchemaDescription other) =>
            string.Join(", ", own.ColumnsOf(table).Where(column => other.Find(column.Label) is not null).Select(column => column.Name));

        var (first, second) = (Shared(expected, wanted, actual), Shared(actual, present, expected));
        if (!first.Equals(second, StringComparison.OrdinalIgnoreCase))
        {
            yield return new Difference(wanted.With(ColumnOrder, first), present.With(ColumnOrder, second))
            {
                Traits = [ColumnOrder],
                Excuse = "only the order of its columns is different",
            };
        }
    }

    private bool AreSame(string trait, string? first, string? second) =>
        first == second || (first is not null && second is not null && rules.AreSame(trait, first, second));

    private string? ExcuseFor(string trait, string? first, string? second)
    {
        if (trait == Trait.Version)
        {
            return "an extension's version depends on the server";
        }

        var (one, other) = (expected.ServerMajor, actual.ServerMajor);
        return one != other && first is not null && second is not null && rules.MayBeSameAcrossVersions(trait, first, second)
            ? $"{actual.Engine.Title} {one} and {other} may print the same definition differently"
            : null;
    }
}
