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

    /// <param name="coverage">What is to be compared, as far as both descriptions speak of it.</param>
    /// <param name="ignore">Patterns of objects that may differ; see <see cref="SchemaObject.Matches"/>.</param>
    public static DriftReport Compare(
        IComparisonRules rules,
        SchemaDescription expected,
        SchemaDescription actual,
        Coverage coverage = Coverage.Details,
        params string[] ignore
    )
    {
        coverage &= expected.Coverage & actual.Coverage;
        expected = Completed(rules.Align(expected, actual, coverage), actual, coverage);
        var (comparison, bystanders) = (new SchemaComparison(rules, expected, actual), new UnmanagedObjects(rules, expected, actual));
        var all = comparison.Among(expected.Roots, actual.Roots).ToList();
        var found = all.FindAll(difference =>
            !ignore.Any(pattern => comparison.IsIgnored(difference.Subject, pattern))
            && !(difference.Change == Change.Unexpected && bystanders.Include(difference.Subject))
        );
        var drift = found.FindAll(difference => difference.Excuse is null);
        comparison.LeaveWhatIsNeeded(drift, all.Except(drift));
        var goal = Difference.Accept(expected, actual, all.Except(drift).Where(difference => difference.Traits is not [ColumnOrder]));
        return new DriftReport(drift, found.FindAll(difference => difference.Excuse is not null), new RepairPlan(rules, goal, actual, drift));
    }

    /// <summary>What is not compared is expected to be as it is. So it is no drift, and an object that is made anew gets it back.</summary>
    private static SchemaDescription Completed(SchemaDescription expected, SchemaDescription actual, Coverage compared)
    {
        bool IsCompared(Coverage part) => compared.HasFlag(part);

        SchemaObject Complete(SchemaObject item) =>
            actual.Find(item.Label) is { } present
                ? item with
                {
                    Traits =
                    [
                        .. item.Traits.Where(pair => IsCompared(SchemaProperty.CoverageOf(pair.Name))),
                        .. present.Traits.Where(pair => !IsCompared(SchemaProperty.CoverageOf(pair.Name))),
                    ],
                }
                : item;

        var objects = expected.Objects.Where(item => IsCompared(item.Kind.Coverage())).Select(Complete);
        return expected.With(objects.Concat(actual.Roots.Where(root => !IsCompared(root.Kind.Coverage()))), compared);
    }

    /// <summary>
    /// A migration that makes today's partition makes another in tomorrow's replay, and the application drops the old ones.
    /// </summary>
    private static string? ExcuseForAbsence(SchemaObject item)
    {
        var digits = item.Name.Replace("_", "", StringComparison.Ordinal);
        var namesDay =
            item.Has(SchemaProperty.PartitionOf)
            && Enumerable
                .Range(0, Math.Max(0, digits.Length - 7))
                .Any(start => DateOnly.TryParseExact(digits.AsSpan(start, 8), "yyyyMMdd", out var day) && day.Year is >= 2000 and < 2100);
        return namesDay ? "partitions that are named after a day come and go" : null;
    }

    /// <summary>A sequence goes with the column that owns it.</summary>
    private bool IsIgnored(SchemaObject item, string pattern) =>
        item.Matches(pattern)
        || (
            item[SchemaProperty.OwnedBy] is { } path && (actual.Find($"column {path}") ?? expected.Find($"column {path}"))?.Matches(pattern) == true
        );

    /// <summary>What may stay takes along its schema, its types and its functions. A table or a column has to be named.</summary>
    private void LeaveWhatIsNeeded(List<Difference> drift, IEnumerable<Difference> accepted)
    {
        var staying = new Queue<Difference>(accepted.Where(difference => difference.Change == Change.Unexpected));
        var extras = drift
            .Where(difference => difference is { Change: Change.Unexpected, Subject.Kind: not (ObjectKind.Table or ObjectKind.Column) })
            .ToDictionary(difference => difference.Subject.Label);
        while (staying.TryDequeue(out var user))
        {
            foreach (var label in user.Needs(actual, user.Actual))
            {
                if (extras.Remove(label, out var needed))
                {
                    drift.Remove(needed);
                    staying.Enqueue(needed);
                }
            }
        }
    }

    private IEnumerable<Difference> Among(IEnumerable<SchemaObject> wanted, IEnumerable<SchemaObject> present)
    {
        // An inherited column comes and goes with its parent's, and is reported there.
        var unexpected = present.Where(item => expected.Find(item.Label) is null && !item.Has(SchemaProperty.Inherited));
        return wanted
            .SelectMany(item =>
                actual.Find(item.Label) is { } match ? Between(item, match)
                : item.Has(SchemaProperty.Inherited) ? []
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
            .Where(trait => trait is not (SchemaProperty.Inherited or SchemaProperty.FrozenTime) && !AreSame(trait, wanted[trait], present[trait]))
            .Where(trait => trait != SchemaProperty.NotNullName || (wanted.Has(SchemaProperty.NotNull) && present.Has(SchemaProperty.NotNull)))
            .GroupBy(trait => ExcuseFor(trait, wanted, present))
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

    private string? ExcuseFor(string trait, SchemaObject wanted, SchemaObject present)
    {
        var (first, second) = (wanted[trait], present[trait]);
        if (trait == SchemaProperty.Version)
        {
            return "an extension's version depends on the server";
        }

        if (trait == SchemaProperty.NotNullName)
        {
            return "the name of a NOT NULL constraint depends on the server that made it";
        }

        if (first is not null && second is not null && FrozenTimeDefaults.Explain(first, second, wanted.Has(SchemaProperty.FrozenTime)))
        {
            return "the difference is only the time at which the migration ran";
        }

        var (one, other) = (expected.ServerMajor, actual.ServerMajor);
        return one != other && first is not null && second is not null && rules.MayBeSameAcrossVersions(trait, first, second)
            ? $"{actual.Engine.Title} {one} and {other} may print the same definition differently"
            : null;
    }
}
