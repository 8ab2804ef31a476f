using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>
/// The part of comparing and repairing schemas that depends on the database engine. PostgreSQL and SQLite each have an implementation, and
/// <see cref="SchemaComparison"/> and <see cref="RepairPlan"/> call it.
/// </summary>
public interface IComparisonRules
{
    /// <summary>
    /// Adapts the expected schema to the database that is being checked, before the comparison starts. The expected schema might have been
    /// recorded in another installation, for example under another login. The result is what the same migrations would have created here.
    /// </summary>
    /// <param name="coverage">The optional parts, such as grants and owners, that are going to be compared.</param>
    SchemaDescription AdaptExpectedSchema(SchemaDescription expectedSchema, SchemaDescription actualSchema, OptionalSchemaParts coverage);

    /// <summary>Whether a well-known program, such as a replication tool, is known to create this object.</summary>
    bool IsThirdPartyObject(SchemaObject schemaObject);

    /// <summary>
    /// Returns a text for something that two objects cannot share, usually a name. For example, a table and a view cannot both be called
    /// <c>users</c>, so the text for both is "the name users". Two objects conflict if their texts are equal. The text is also shown to the
    /// user. Returns null if the object cannot conflict with another object.
    /// </summary>
    string? DescribeExclusiveResource(SchemaObject schemaObject);

    /// <summary>Whether two values of a property mean the same, although their texts differ.</summary>
    bool AreEquivalent(string property, string expectedValue, string actualValue);

    /// <summary>
    /// Whether two different values might describe the same definition. Major versions of the server can print one definition differently.
    /// </summary>
    bool MayBeEquivalentAcrossVersions(string property, string expectedValue, string actualValue);

    /// <summary>Writes the statements that repair the differences, in the order in which the statements must run.</summary>
    IReadOnlyList<RepairStatement> PlanRepair(
        SchemaDescription expectedSchema,
        SchemaDescription actualSchema,
        IReadOnlyList<Difference> differences
    );

    /// <summary>Returns the lines of a script that applies either all of the statements or, after an error, none of them.</summary>
    IEnumerable<string> BuildScript(IReadOnlyList<RepairStatement> statements);
}
