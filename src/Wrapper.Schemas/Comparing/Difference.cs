using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>
/// One database object that differs between the expected schema and the actual schema, such as a missing index or a column with
/// another type. <see cref="SchemaComparison"/> finds the differences, and <see cref="DriftReport"/> shows them.
/// </summary>
/// <remarks>
/// A missing or unexpected table is a single difference. The table's members (its columns, indexes and so on) are not listed separately.
/// </remarks>
public sealed class Difference(SchemaObject? expected, SchemaObject? actual)
{
    /// <summary>The object in the expected schema, or null if the object is unexpected.</summary>
    public SchemaObject? Expected { get; } = expected;

    /// <summary>The object in the actual schema, or null if the object is missing.</summary>
    public SchemaObject? Actual { get; } = actual;

    /// <summary>
    /// The object that the difference is about. At least one schema has the object. If both do, this is the expected object.
    /// </summary>
    public SchemaObject Subject => Expected ?? Actual!;

    public ChangeKind Change
    {
        get
        {
            if (Actual is null)
            {
                return ChangeKind.Missing;
            }

            return Expected is null ? ChangeKind.Unexpected : ChangeKind.Changed;
        }
    }

    /// <summary>The names of the properties that differ. The list is empty for a missing or unexpected object.</summary>
    public IReadOnlyList<string> ChangedProperties { get; init; } = [];

    /// <summary>
    /// Null if the difference is drift, which should be repaired. Otherwise the difference is only shown as a note, and this is the reason.
    /// An example is "an extension's version depends on the server".
    /// </summary>
    public string? NoteReason { get; init; }

    /// <summary>The difference in one line, such as <c>index public.users.by_email is missing</c>.</summary>
    public string Headline =>
        Change switch
        {
            ChangeKind.Missing => $"{Subject.Label} is missing",
            ChangeKind.Unexpected => $"{Subject.Label} is not expected",
            _ => $"{Subject.Label} differs",
        };

    /// <summary>
    /// Whether the application can safely start despite the difference. That is true for changed comments and tuning settings. It is also
    /// true for an unexpected object of a rare kind, such as a collation. <see cref="OptionalSchemaParts.Details"/> identifies the rare
    /// kinds.
    /// </summary>
    public bool IsHarmless =>
        Change switch
        {
            ChangeKind.Changed => ChangedProperties.All(SchemaProperty.IsHarmless),
            ChangeKind.Unexpected => Subject.Kind.RequiredCoverage() == OptionalSchemaParts.Details,
            _ => false,
        };

    /// <summary>
    /// Lists the objects of the expected schema that a repair must create or change. A missing table includes its members.
    /// </summary>
    internal IEnumerable<SchemaObject> ListExpectedObjects(SchemaDescription expectedSchema) => ListObjects(expectedSchema, Expected);

    /// <summary>
    /// Lists the objects of the actual schema that a repair must drop or change. An unexpected table includes its members.
    /// </summary>
    internal IEnumerable<SchemaObject> ListActualObjects(SchemaDescription actualSchema) => ListObjects(actualSchema, Actual);

    private IEnumerable<SchemaObject> ListObjects(SchemaDescription schema, SchemaObject? schemaObject)
    {
        if (schemaObject is null)
        {
            return [];
        }

        if (Change == ChangeKind.Changed)
        {
            return [schemaObject];
        }

        return schema.ListWithMembers(schemaObject);
    }
}
