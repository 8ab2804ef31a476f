using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>
/// Selects the differences that a <see cref="SchemaComparison"/> reports. The filter hides three groups of objects. The first is those that
/// the user ignores with <c>--drift-ignore</c>. The second is those that the migrations never managed. The third is unexpected objects on
/// which a hidden object depends.
/// </summary>
/// <param name="ignorePatterns">Patterns for objects that are allowed to differ, such as <c>events_2*</c>.</param>
internal sealed class DriftFilter(
    IComparisonRules rules,
    SchemaDescription expectedSchema,
    SchemaDescription actualSchema,
    IReadOnlyList<string> ignorePatterns
)
{
    private readonly UnmanagedObjects unmanagedObjects = new(rules, expectedSchema, actualSchema);

    /// <summary>Selects the drift: the differences that need a repair, because they are neither hidden nor only notes.</summary>
    public List<Difference> SelectDrift(List<Difference> allDifferences)
    {
        var drift = allDifferences.FindAll(difference => difference.NoteReason is null && !IsHidden(difference));

        // "Accepted" differences are not repaired, so their objects stay in the database. Any unexpected object on which they depend must
        // stay too, and is therefore removed from the drift.
        var acceptedDifferences = allDifferences.Except(drift);
        var neededDifferences = FindNeededUnexpectedObjects(drift, acceptedDifferences);
        drift.RemoveAll(neededDifferences.Contains);
        return drift;
    }

    /// <summary>Selects the differences that are shown to the user but do not count as drift.</summary>
    public List<Difference> SelectNotes(List<Difference> allDifferences) =>
        allDifferences.FindAll(difference => difference.NoteReason is not null && !IsHidden(difference));

    private bool IsHidden(Difference difference)
    {
        if (ignorePatterns.Any(pattern => IsIgnored(difference.Subject, pattern)))
        {
            return true;
        }

        return difference.Change == ChangeKind.Unexpected && unmanagedObjects.Contains(difference.Subject);
    }

    private bool IsIgnored(SchemaObject schemaObject, string pattern)
    {
        if (schemaObject.Matches(pattern))
        {
            return true;
        }

        // A sequence is ignored together with the column that owns the sequence.
        var owningColumn = actualSchema.FindOwningColumn(schemaObject) ?? expectedSchema.FindOwningColumn(schemaObject);
        return owningColumn is not null && owningColumn.Matches(pattern);
    }

    /// <summary>
    /// Finds the unexpected objects that have to stay because an accepted object needs them, directly or indirectly. For example, an
    /// ignored table needs its schema, the types of its columns and the functions of its triggers.
    /// </summary>
    private HashSet<Difference> FindNeededUnexpectedObjects(List<Difference> drift, IEnumerable<Difference> acceptedDifferences)
    {
        var candidatesByLabel = drift.Where(CanStayAsDependency).ToDictionary(difference => difference.Subject.Label);
        var neededDifferences = new HashSet<Difference>();

        var queue = new Queue<Difference>(acceptedDifferences.Where(difference => difference.Change == ChangeKind.Unexpected));
        while (queue.Count > 0)
        {
            var stayingDifference = queue.Dequeue();
            var stayingObjects = stayingDifference.ListActualObjects(actualSchema);
            foreach (var label in SchemaLookups.CollectRequiredLabels(stayingObjects))
            {
                if (candidatesByLabel.TryGetValue(label, out var dependency) && !neededDifferences.Contains(dependency))
                {
                    neededDifferences.Add(dependency);
                    queue.Enqueue(dependency);
                }
            }
        }

        return neededDifferences;
    }

    /// <summary>
    /// An unexpected table or column is never accepted merely because another object needs it. The user has to ignore it explicitly with
    /// <c>--drift-ignore</c>.
    /// </summary>
    private static bool CanStayAsDependency(Difference difference) =>
        difference.Change == ChangeKind.Unexpected && difference.Subject.Kind is not (ObjectKind.Table or ObjectKind.Column);
}
