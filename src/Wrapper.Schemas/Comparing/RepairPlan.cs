using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>The statements that mend the drift, and those that mend as much of it as can be mended without losing data.</summary>
public sealed class RepairPlan
{
    private readonly IComparisonRules rules;
    private readonly SchemaDescription expected;
    private readonly SchemaDescription actual;
    private readonly OrderedDictionary<Difference, string> held = [];
    private readonly IReadOnlyList<RepairStatement> safe;

    internal RepairPlan(IComparisonRules rules, SchemaDescription expected, SchemaDescription actual, List<Difference> drift)
    {
        (this.rules, this.expected, this.actual) = (rules, expected, actual);
        safe = All = drift.Count == 0 ? [] : rules.Mend(expected, actual, drift);

        // Leaving out single statements would break those around them, so the rest is planned anew.
        while (safe.Where(step => step.IsDestructive).SelectMany(step => step.LossCauses ?? step.Causes).ToList() is [_, ..] lossy)
        {
            lossy.ForEach(difference => held.TryAdd(difference, Loss(difference)));
            HoldWhatFollows(drift);
            safe = rules.Mend(Difference.Accept(expected, actual, held.Keys), actual, [.. drift.Except(held.Keys)]);
        }
    }

    /// <summary>In the order in which they must run.</summary>
    public IReadOnlyList<RepairStatement> All { get; }

    /// <summary>The differences that a script leaves as they are, unless it may lose data.</summary>
    public IReadOnlyCollection<Difference> Held => held.Keys;

    public string Script(bool mayLoseData)
    {
        var steps = mayLoseData ? All : safe;
        var lines = steps.Count == 0 ? [] : rules.Script(steps);
        return string.Concat(lines.Concat(mayLoseData || held.Count == 0 ? [] : LeftOut()).Select(line => $"{line}\n"));
    }

    private static string Loss(Difference difference) =>
        (difference.Change, difference.Subject.Kind) switch
        {
            (Change.Unexpected, ObjectKind.Table or ObjectKind.MaterializedView) =>
                "Dropping it loses its rows. If it was renamed, rename it back instead.",
            (Change.Unexpected, ObjectKind.Column) => "Dropping it loses its values. If it was renamed, rename it back instead.",
            (Change.Unexpected, ObjectKind.Sequence) => "Dropping it loses its position.",
            (Change.Unexpected, ObjectKind.Extension) => "Dropping it loses what it stores, and breaks what calls it.",
            (Change.Unexpected, ObjectKind.Publication) => "Dropping it loses the changes that its subscribers wait for.",
            (_, ObjectKind.Column) when difference.Traits.Contains(SchemaProperty.Type) => "The expected type may round or convert its values.",
            _ => "Mending it drops something that holds data.",
        };

    private void HoldWhatFollows(List<Difference> drift)
    {
        for (var next = 0; next < held.Count; next++)
        {
            var cause = held.GetAt(next).Key;
            var (needed, lacking) = (cause.Needs(actual, cause.Actual), cause.Parts(expected, cause.Expected).Select(item => item.Label));
            var (unmended, taken) = (lacking.ToHashSet(), Claims(cause.Parts(actual, cause.Actual)).ToHashSet());
            foreach (var other in drift.Where(other => !held.ContainsKey(other)))
            {
                if (other.Change == Change.Unexpected && other.Parts(actual, other.Actual).Any(item => needed.Contains(item.Label)))
                {
                    held[other] = $"It is in use by {cause.Subject.Label}.";
                }
                else if (other.Needs(expected, other.Expected).Overlaps(unmended))
                {
                    held[other] = $"It needs {cause.Subject.Label} to be mended first.";
                }
                else if (cause.Change == Change.Unexpected && other.Change == Change.Missing && MayBeRenamed(other.Subject, cause.Subject))
                {
                    held[other] = $"It may have been renamed to {cause.Subject.Name}, and a new one would be empty.";
                }
                else if (Claims(other.Parts(expected, other.Expected)).FirstOrDefault(taken.Contains) is { } claim)
                {
                    held[other] = $"It needs {claim}, which {cause.Subject.Label} has.";
                }
            }
        }
    }

    private IEnumerable<string> Claims(IEnumerable<SchemaObject> items) => items.Select(rules.Claim).OfType<string>().Select(actual.Fold);

    /// <summary>A renamed table keeps its columns, and a renamed column its type and its place.</summary>
    private bool MayBeRenamed(SchemaObject wanted, SchemaObject present)
    {
        static int Place(SchemaDescription side, SchemaObject column) =>
            side.ColumnsOf(side.ParentOf(column)!).TakeWhile(other => other.Name != column.Name).Count();

        return (wanted.Kind, wanted.Parent) == (present.Kind, present.Parent)
            && wanted.Kind switch
            {
                ObjectKind.Table => expected
                    .ColumnsOf(wanted)
                    .Select(column => column.Name)
                    .SequenceEqual(actual.ColumnsOf(present).Select(column => column.Name)),
                ObjectKind.Column => (wanted.Schema, wanted[SchemaProperty.Type]) == (present.Schema, present[SchemaProperty.Type])
                    && Place(expected, wanted) == Place(actual, present),
                _ => false,
            };
    }

    private IEnumerable<string> LeftOut()
    {
        var steps = All.SelectMany(step => step.Causes, (step, cause) => (step, cause)).ToLookup(pair => pair.cause, pair => pair.step);
        var shown = new HashSet<RepairStatement>();
        yield return "-- Left out, because data would be lost. `dbwrap drift --sql --allow-data-loss` prints a script that does it all.";
        foreach (var (difference, reason) in held)
        {
            var text = string.Join('\n', steps[difference].Where(shown.Add).Select(step => step.ToString()).Prepend(reason));
            yield return "--";
            yield return "-- " + $"{difference.Headline}. {text}".ReplaceLineEndings("\n-- ");
        }
    }
}
