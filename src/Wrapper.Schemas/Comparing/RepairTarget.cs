using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>
/// Builds the schema that a database should have after its repair script has run. The target is the expected schema plus the accepted
/// differences. A difference is "accepted" if the script does not repair it. That happens if the user ignores the difference, or if its
/// repair would lose data.
/// </summary>
/// <remarks>
/// The accepted differences must be part of the target, because a repair sometimes drops an object and creates it again. For example,
/// suppose that the user ignores an unexpected column. If the repair rebuilds the table, the new table must have that column too.
/// </remarks>
internal static class RepairTarget
{
    public static SchemaDescription Build(
        SchemaDescription expectedSchema,
        SchemaDescription actualSchema,
        IReadOnlyCollection<Difference> acceptedDifferences
    )
    {
        var differencesByLabel = acceptedDifferences.ToLookup(difference => difference.Subject.Label);
        var targetObjects = new List<SchemaObject>();

        foreach (var expectedObject in expectedSchema.Objects)
        {
            var differences = differencesByLabel[expectedObject.Label];
            var staysMissing = differences.Any(difference => difference.Change == ChangeKind.Missing);
            if (!staysMissing)
            {
                targetObjects.Add(CopyActualValues(expectedObject, differences));
            }
        }

        foreach (var difference in acceptedDifferences)
        {
            if (difference.Change == ChangeKind.Unexpected)
            {
                targetObjects.AddRange(difference.ListActualObjects(actualSchema));
            }
        }

        return expectedSchema.WithObjects(targetObjects);
    }

    /// <summary>Returns a copy of the expected object in which each changed property has its actual value.</summary>
    private static SchemaObject CopyActualValues(SchemaObject expectedObject, IEnumerable<Difference> differences)
    {
        var targetObject = expectedObject;
        foreach (var difference in differences)
        {
            foreach (var property in difference.ChangedProperties)
            {
                // A difference has changed properties only if both schemas have the object, so Actual is not null.
                var actualValue = difference.Actual![property];
                targetObject = targetObject.With(property, actualValue);
            }
        }

        return targetObject;
    }
}
