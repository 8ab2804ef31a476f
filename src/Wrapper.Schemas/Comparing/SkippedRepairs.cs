using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>
/// The repairs that a <see cref="RepairPlan"/> skips to avoid losing data. Each skipped difference has a reason for the user.
/// </summary>
/// <remarks>
/// Skipping one repair can make other repairs impossible or unwise. For example, if an unexpected column stays, then the unexpected type
/// of that column cannot be dropped. This class skips such blocked repairs too, so that the remaining repairs form a script that works.
/// </remarks>
/// <param name="drift">All differences that need a repair.</param>
internal sealed class SkippedRepairs(
    IComparisonRules rules,
    SchemaDescription expectedSchema,
    SchemaDescription actualSchema,
    IReadOnlyList<Difference> drift
)
{
    private readonly OrderedDictionary<Difference, string> reasons = [];

    /// <summary>The skipped differences, in the order in which they were skipped.</summary>
    public IReadOnlyCollection<Difference> Differences => reasons.Keys;

    public string GetReason(Difference difference) => reasons[difference];

    /// <summary>Skips differences whose repair would lose data, and then every repair that is blocked as a result.</summary>
    public void Add(IEnumerable<Difference> dataLossCauses)
    {
        foreach (var difference in dataLossCauses)
        {
            reasons.TryAdd(difference, ExplainDataLoss(difference));
        }

        // The list grows during this loop, because a blocked repair can block further repairs.
        for (var index = 0; index < reasons.Count; index++)
        {
            SkipRepairsBlockedBy(reasons.GetAt(index).Key);
        }
    }

    private static string ExplainDataLoss(Difference difference)
    {
        var changesType = difference.ChangedProperties.Contains(SchemaProperty.Type);
        return (difference.Change, difference.Subject.Kind) switch
        {
            (ChangeKind.Unexpected, ObjectKind.Table or ObjectKind.MaterializedView) =>
                "Dropping it loses its rows. If it was renamed, rename it back instead.",
            (ChangeKind.Unexpected, ObjectKind.Column) => "Dropping it loses its values. If it was renamed, rename it back instead.",
            (ChangeKind.Unexpected, ObjectKind.Sequence) => "Dropping it loses its position.",
            (ChangeKind.Unexpected, ObjectKind.Extension) => "Dropping it loses what it stores, and breaks what calls it.",
            (ChangeKind.Unexpected, ObjectKind.Publication) => "Dropping it loses the changes that its subscribers wait for.",
            (ChangeKind.Changed, ObjectKind.Column) when changesType => "The expected type may round or convert its values.",

            // Any other repair is destructive because it has to drop some object that contains data.
            _ => "Mending it drops something that holds data.",
        };
    }

    private void SkipRepairsBlockedBy(Difference skippedDifference)
    {
        var blocker = CreateBlocker(skippedDifference);
        foreach (var candidate in drift)
        {
            if (reasons.ContainsKey(candidate))
            {
                continue;
            }

            var reason = ExplainWhyBlocked(candidate, blocker);
            if (reason is not null)
            {
                reasons.Add(candidate, reason);
            }
        }
    }

    private Blocker CreateBlocker(Difference skippedDifference)
    {
        var remainingObjects = skippedDifference.ListActualObjects(actualSchema).ToList();
        var unrepairedObjects = skippedDifference.ListExpectedObjects(expectedSchema);
        return new Blocker(
            skippedDifference,
            LabelsInUse: SchemaLookups.CollectRequiredLabels(remainingObjects),
            UnrepairedLabels: unrepairedObjects.Select(schemaObject => schemaObject.Label).ToHashSet(),
            OccupiedResources: ListExclusiveResources(remainingObjects).ToHashSet()
        );
    }

    /// <summary>Returns the reason why the candidate cannot be repaired while the blocker is skipped, or null if it can be.</summary>
    private string? ExplainWhyBlocked(Difference candidate, Blocker blocker)
    {
        var blockingObject = blocker.Difference.Subject;
        if (WouldDropAny(candidate, blocker.LabelsInUse))
        {
            return $"It is in use by {blockingObject.Label}.";
        }

        var objectsToBuild = candidate.ListExpectedObjects(expectedSchema).ToList();
        var requiredLabels = SchemaLookups.CollectRequiredLabels(objectsToBuild);
        if (requiredLabels.Overlaps(blocker.UnrepairedLabels))
        {
            // The candidate depends on an object that stays unrepaired.
            return $"It needs {blockingObject.Label} to be mended first.";
        }

        // If the table "users" is missing and a table "people" with the same columns stays, creating an empty "users" would not help.
        var isMissingAndUnexpectedPair = candidate.Change == ChangeKind.Missing && blocker.Difference.Change == ChangeKind.Unexpected;
        if (isMissingAndUnexpectedPair && LooksRenamed(candidate.Subject, blockingObject))
        {
            return $"It may have been renamed to {blockingObject.Name}, and a new one would be empty.";
        }

        // For example, a missing view cannot be created while an unexpected table has the view's name.
        var occupiedResource = ListExclusiveResources(objectsToBuild).FirstOrDefault(blocker.OccupiedResources.Contains);
        if (occupiedResource is not null)
        {
            return $"It needs {occupiedResource}, which {blockingObject.Label} has.";
        }

        return null;
    }

    private bool WouldDropAny(Difference difference, HashSet<string> labels)
    {
        if (difference.Change != ChangeKind.Unexpected)
        {
            return false;
        }

        var objectsToDrop = difference.ListActualObjects(actualSchema);
        return objectsToDrop.Any(schemaObject => labels.Contains(schemaObject.Label));
    }

    /// <summary>
    /// Returns a text for each thing that these objects cannot share with others, such as "the name users". The texts are in lower case if
    /// the database ignores case.
    /// </summary>
    private List<string> ListExclusiveResources(IEnumerable<SchemaObject> objects)
    {
        var resources = new List<string>();
        foreach (var schemaObject in objects)
        {
            var resource = rules.DescribeExclusiveResource(schemaObject);
            if (resource is not null)
            {
                resources.Add(actualSchema.NormalizeName(resource));
            }
        }

        return resources;
    }

    /// <summary>Whether the unexpected table or column could be the missing table or column under another name.</summary>
    private bool LooksRenamed(SchemaObject missingObject, SchemaObject unexpectedObject)
    {
        if (missingObject.Kind != unexpectedObject.Kind || missingObject.Parent != unexpectedObject.Parent)
        {
            return false;
        }

        return missingObject.Kind switch
        {
            ObjectKind.Table => HaveSameColumnNames(missingObject, unexpectedObject),
            ObjectKind.Column => HaveSameTypeAndPosition(missingObject, unexpectedObject),
            _ => false,
        };
    }

    private bool HaveSameColumnNames(SchemaObject missingTable, SchemaObject unexpectedTable)
    {
        var expectedNames = expectedSchema.ColumnsOf(missingTable).Select(column => column.Name);
        var actualNames = actualSchema.ColumnsOf(unexpectedTable).Select(column => column.Name);
        return expectedNames.SequenceEqual(actualNames);
    }

    private bool HaveSameTypeAndPosition(SchemaObject missingColumn, SchemaObject unexpectedColumn) =>
        missingColumn.Schema == unexpectedColumn.Schema
        && missingColumn[SchemaProperty.Type] == unexpectedColumn[SchemaProperty.Type]
        && GetColumnPosition(expectedSchema, missingColumn) == GetColumnPosition(actualSchema, unexpectedColumn);

    private static int GetColumnPosition(SchemaDescription schema, SchemaObject column)
    {
        // The column comes from this schema, so the schema also has its table.
        var table = schema.ParentOf(column)!;
        var earlierColumns = schema.ColumnsOf(table).TakeWhile(tableColumn => tableColumn.Name != column.Name);
        return earlierColumns.Count();
    }

    /// <summary>A skipped difference, with the facts that decide which other repairs it blocks.</summary>
    /// <param name="LabelsInUse">
    /// The labels of the objects that the unrepaired object still uses, such as <c>enum public.mood</c>. These objects cannot be dropped.
    /// </param>
    /// <param name="UnrepairedLabels">
    /// The expected objects that stay missing or wrong. Objects that depend on them cannot be created.
    /// </param>
    /// <param name="OccupiedResources">What the unrepaired object still occupies, such as its name.</param>
    private sealed record Blocker(
        Difference Difference,
        HashSet<string> LabelsInUse,
        HashSet<string> UnrepairedLabels,
        HashSet<string> OccupiedResources
    );
}
