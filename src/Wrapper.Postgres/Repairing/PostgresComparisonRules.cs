using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// PostgreSQL's rules for comparing a database's actual schema with its expected schema, and for repairing the differences.
/// </summary>
internal sealed class PostgresComparisonRules : IComparisonRules
{
    private const int FirstMajorWithNotNullNames = 18;

    /// <summary>Adapts the expected schema to this database's default schema, to its roles and to its server version.</summary>
    public SchemaDescription AdaptExpectedSchema(
        SchemaDescription expectedSchema,
        SchemaDescription actualSchema,
        OptionalSchemaParts coverage
    )
    {
        var relocatedSchema = SchemaRelocation.Apply(expectedSchema, actualSchema);
        var adaptedSchema = new RoleMapping(relocatedSchema, actualSchema, coverage).Apply();

        // NOT NULL constraints have names only since PostgreSQL 18. If either side is older, the names cannot be compared.
        var olderMajor = Math.Min(expectedSchema.ServerMajor, actualSchema.ServerMajor);
        if (olderMajor < FirstMajorWithNotNullNames)
        {
            return CopyNotNullNames(adaptedSchema, actualSchema);
        }

        return adaptedSchema;
    }

    /// <summary>Whether a pooler, a monitoring tool or a hosting service has created the object. Such an object is not drift.</summary>
    public bool IsThirdPartyObject(SchemaObject schemaObject) => ThirdPartyObjects.Contains(schemaObject);

    /// <summary>
    /// Returns a key with which the caller finds two objects that cannot exist at the same time.
    /// The key is a text such as "the name public.users" for a table, view, sequence or index. These objects share one namespace in a
    /// schema,
    /// so the name can belong to only one of them. A constraint with an index also uses such a name. Returns null for other objects.
    /// </summary>
    public string? DescribeExclusiveResource(SchemaObject schemaObject)
    {
        var isTableOrView = schemaObject.Kind is ObjectKind.Table or ObjectKind.View or ObjectKind.MaterializedView;
        var isSequenceOrIndex = schemaObject.Kind is ObjectKind.Sequence or ObjectKind.Index;
        var occupiesName = isTableOrView || isSequenceOrIndex || IsConstraintWithIndex(schemaObject);
        return occupiesName ? $"the name {schemaObject.SqlName()}" : null;
    }

    /// <summary>Whether two values of a property mean the same. The caller has already found that their texts differ.</summary>
    public bool AreEquivalent(string property, string expectedValue, string actualValue)
    {
        if (IsPrintedByServer(property))
        {
            return PrintedSql.AreEquivalent(expectedValue, actualValue);
        }

        // The server stores these two properties as the migration file spelled them. A file has the same checksum with CRLF and with LF
        // line endings, so different line endings must not count as a difference here either.
        if (property is SchemaProperty.Body or SchemaProperty.Comment)
        {
            return expectedValue.ReplaceLineEndings("\n") == actualValue.ReplaceLineEndings("\n");
        }

        return false;
    }

    public bool MayBeEquivalentAcrossVersions(string property, string expectedValue, string actualValue)
    {
        if (property == SchemaProperty.ViewColumns)
        {
            return MayBeSameViewColumns(expectedValue, actualValue);
        }

        return IsPrintedByServer(property) && PrintedSql.MayBeEquivalentAcrossVersions(expectedValue, actualValue);
    }

    public IReadOnlyList<RepairStatement> PlanRepair(
        SchemaDescription expectedSchema,
        SchemaDescription actualSchema,
        IReadOnlyList<Difference> differences
    ) => new PostgresRepairPlanner(expectedSchema, actualSchema, differences).Plan();

    /// <summary>Puts the statements into one transaction. New enum labels that the transaction uses are added before it begins.</summary>
    public IEnumerable<string> BuildScript(IReadOnlyList<RepairStatement> statements)
    {
        var statementsBeforeTransaction = statements.Where(statement => statement.Placement == ScriptPlacement.First).ToList();
        var statementsInTransaction = statements.Where(statement => statement.Placement != ScriptPlacement.First);

        var lines = new List<string>();
        if (statementsBeforeTransaction.Count > 0)
        {
            // PostgreSQL cannot use a new enum label until it is committed. So the labels are added first, and are not rolled back.
            lines.Add("-- A new label cannot be used in the transaction that adds it. These stay if the rest fails.");
            lines.AddRange(statementsBeforeTransaction.Select(statement => statement.ToString()));
            lines.Add("");
        }

        // Without the timeout, the script could keep some tables locked for a long time while it waits for the lock on another table.
        lines.Add("BEGIN;");
        lines.Add("SET LOCAL lock_timeout = '10s';");
        lines.AddRange(statementsInTransaction.Select(statement => statement.ToString()));
        lines.Add("COMMIT;");
        return lines;
    }

    /// <summary>Copies the names of the actual NOT NULL constraints into the expected schema, so that the names never differ.</summary>
    private static SchemaDescription CopyNotNullNames(SchemaDescription expectedSchema, SchemaDescription actualSchema)
    {
        var objects = new List<SchemaObject>();
        foreach (var expectedObject in expectedSchema.Objects)
        {
            var actualObject = actualSchema.Find(expectedObject.Label);
            var actualName = actualObject?[SchemaProperty.NotNullName];
            objects.Add(expectedObject.With(SchemaProperty.NotNullName, actualName));
        }

        return expectedSchema.WithObjects(objects);
    }

    /// <summary>Whether the object is a constraint for which PostgreSQL creates an index with the same name.</summary>
    private static bool IsConstraintWithIndex(SchemaObject schemaObject)
    {
        if (schemaObject.Kind != ObjectKind.Constraint)
        {
            return false;
        }

        var definition = schemaObject[SchemaProperty.Definition] ?? "";
        var firstWord = definition.Split(' ')[0];
        return firstWord is "PRIMARY" or "UNIQUE" or "EXCLUDE";
    }

    /// <summary>Whether the server stores the property as a parse tree, and prints the tree in a way that depends on its version.</summary>
    private static bool IsPrintedByServer(string property) =>
        property
            is SchemaProperty.Arguments
                or SchemaProperty.Check
                or SchemaProperty.ColumnDefaults
                or SchemaProperty.Default
                or SchemaProperty.Definition
                or SchemaProperty.Generated
                or SchemaProperty.PartitionBound
                or SchemaProperty.PartitionKey
                or SchemaProperty.SqlBody
                or SchemaProperty.Using;

    /// <summary>
    /// Whether two column lists, such as <c>id integer, year numeric</c>, might be the same view on different server versions.
    /// </summary>
    private static bool MayBeSameViewColumns(string expectedColumns, string actualColumns)
    {
        // A column without an alias gets the name ?column? on some versions, and a better name on others.
        var hasUnnamedColumn =
            expectedColumns.Contains("?column?", StringComparison.Ordinal) || actualColumns.Contains("?column?", StringComparison.Ordinal);
        if (hasUnnamedColumn)
        {
            return true;
        }

        // In PostgreSQL 14, the result type of EXTRACT changed from double precision to numeric.
        var expectedWithNumeric = expectedColumns.Replace("double precision", "numeric", StringComparison.Ordinal);
        var actualWithNumeric = actualColumns.Replace("double precision", "numeric", StringComparison.Ordinal);
        return expectedWithNumeric == actualWithNumeric;
    }
}
