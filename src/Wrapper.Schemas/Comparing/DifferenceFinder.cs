using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>Finds every difference between two schema descriptions, as the first step of a <see cref="SchemaComparison"/>.</summary>
/// <remarks>
/// Objects are matched by their labels, such as <c>table public.users</c>. An object without a match is missing or unexpected. When two
/// objects match, their properties are compared, and then their members (columns, indexes and so on) are matched in the same way.
/// A difference is either drift, which should be repaired, or a note, which is only shown. A note has a reason that explains it.
/// </remarks>
internal sealed class DifferenceFinder(IComparisonRules rules, SchemaDescription expectedSchema, SchemaDescription actualSchema)
{
    /// <summary>The name of an artificial property that contains the order of a table's columns. Only reports use it.</summary>
    private const string ColumnOrderProperty = "column_order";

    private readonly NoteReasons noteReasons = new(rules, expectedSchema, actualSchema);

    public static bool IsAboutColumnOrder(Difference difference) => difference.ChangedProperties is [ColumnOrderProperty];

    public List<Difference> FindDifferences() => CompareLists(expectedSchema.TopLevelObjects, actualSchema.TopLevelObjects);

    private List<Difference> CompareLists(IEnumerable<SchemaObject> expectedObjects, IEnumerable<SchemaObject> actualObjects)
    {
        var differences = new List<Difference>();
        foreach (var expectedObject in expectedObjects)
        {
            var actualObject = actualSchema.Find(expectedObject.Label);
            if (actualObject is not null)
            {
                differences.AddRange(CompareObjects(expectedObject, actualObject));
            }
            else if (IsReportedWhenUnmatched(expectedObject))
            {
                var noteReason = NoteReasons.ForUnmatchedObject(expectedObject);
                differences.Add(new Difference(expectedObject, actual: null) { NoteReason = noteReason });
            }
        }

        foreach (var actualObject in actualObjects)
        {
            if (!expectedSchema.Contains(actualObject) && IsReportedWhenUnmatched(actualObject))
            {
                var noteReason = NoteReasons.ForUnmatchedObject(actualObject);
                differences.Add(new Difference(expected: null, actualObject) { NoteReason = noteReason });
            }
        }

        return differences;
    }

    /// <summary>An inherited column is added and dropped with the parent table's column, so only the parent's column is reported.</summary>
    private static bool IsReportedWhenUnmatched(SchemaObject schemaObject) => !schemaObject.Has(SchemaProperty.Inherited);

    private List<Difference> CompareObjects(SchemaObject expectedObject, SchemaObject actualObject)
    {
        var differences = CompareProperties(expectedObject, actualObject);

        var memberDifferences = CompareLists(expectedSchema.MembersOf(expectedObject), actualSchema.MembersOf(actualObject));
        differences.AddRange(memberDifferences);

        var columnOrderDifference = CompareColumnOrder(expectedObject, actualObject);
        if (columnOrderDifference is not null)
        {
            differences.Add(columnOrderDifference);
        }

        return differences;
    }

    /// <summary>
    /// Groups the changed properties by their note reason, and returns one difference for each group. The properties that count as drift
    /// have no note reason, so they form one group.
    /// </summary>
    private List<Difference> CompareProperties(SchemaObject expectedObject, SchemaObject actualObject)
    {
        var allProperties = expectedObject.ListPropertyNames().Union(actualObject.ListPropertyNames());
        var changedProperties = allProperties.Where(property => HasChanged(property, expectedObject, actualObject));
        var groupsByNoteReason = changedProperties.GroupBy(property => noteReasons.ForProperty(property, expectedObject, actualObject));

        var differences = new List<Difference>();
        foreach (var group in groupsByNoteReason)
        {
            differences.Add(new Difference(expectedObject, actualObject) { ChangedProperties = group.ToList(), NoteReason = group.Key });
        }

        return differences;
    }

    private bool HasChanged(string property, SchemaObject expectedObject, SchemaObject actualObject)
    {
        // These two flags are not part of the object's definition. Inherited says that a column comes from a parent table. FrozenTime says
        // that a default contains the time at which its migration ran.
        if (property is SchemaProperty.Inherited or SchemaProperty.FrozenTime)
        {
            return false;
        }

        // The name of a NOT NULL constraint is compared only if both columns have such a constraint.
        if (property == SchemaProperty.NotNullName)
        {
            var areBothNotNull = expectedObject.Has(SchemaProperty.NotNull) && actualObject.Has(SchemaProperty.NotNull);
            if (!areBothNotNull)
            {
                return false;
            }
        }

        return !AreEquivalent(property, expectedObject[property], actualObject[property]);
    }

    private bool AreEquivalent(string property, string? expectedValue, string? actualValue)
    {
        if (expectedValue == actualValue)
        {
            return true;
        }

        return expectedValue is not null && actualValue is not null && rules.AreEquivalent(property, expectedValue, actualValue);
    }

    /// <summary>Returns a note if the columns that both tables have are in a different order. Returns null otherwise.</summary>
    private Difference? CompareColumnOrder(SchemaObject expectedTable, SchemaObject actualTable)
    {
        var expectedOrder = JoinNames(expectedSchema.ColumnsOf(expectedTable).Where(actualSchema.Contains));
        var actualOrder = JoinNames(actualSchema.ColumnsOf(actualTable).Where(expectedSchema.Contains));
        if (expectedOrder.Equals(actualOrder, StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        var expectedTableWithOrder = expectedTable.With(ColumnOrderProperty, expectedOrder);
        var actualTableWithOrder = actualTable.With(ColumnOrderProperty, actualOrder);
        return new Difference(expectedTableWithOrder, actualTableWithOrder)
        {
            ChangedProperties = [ColumnOrderProperty],
            NoteReason = "only the order of its columns is different",
        };
    }

    private static string JoinNames(IEnumerable<SchemaObject> columns) => string.Join(", ", columns.Select(column => column.Name));
}
