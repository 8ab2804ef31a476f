using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>
/// Builds the schema that a database should have after its repair script has run. This is the expected schema, except where a difference is
/// accepted, which means that the repair leaves the difference alone. The user might have asked to ignore the difference, or repairing it
/// would lose data.
/// </summary>
/// <remarks>
/// The accepted differences must be part of the target, because a repair sometimes drops an object and creates it again. For example, a
/// table that is rebuilt must get back an unexpected column that the user ignores.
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
                var actualValue = difference.Actual![property];
                targetObject = targetObject.With(property, actualValue);
            }
        }

        return targetObject;
    }
}
