using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Sqlite.Repairing;

/// <summary>SQLite's rules for comparing a database's actual schema with its expected schema, and for repairing the differences.</summary>
/// <remarks>
/// SQLite stores each definition as the user typed it. Two definitions therefore count as equal if they differ only in spacing, comments,
/// quotes and the letter case of names.
/// </remarks>
internal sealed class SqliteComparisonRules : IComparisonRules
{
    /// <summary>
    /// Name patterns for the tables and triggers of well-known programs, such as replication tools. An asterisk matches any text.
    /// </summary>
    private static readonly string[] ThirdPartyNamePatterns =
    [
        "_litestream_*", // Litestream
        "_cf_*", // Cloudflare D1
        "libsql_*", // libSQL
        "__marmot__*", // Marmot
        "crsql_*", // cr-sqlite
        "*__crsql_*", // cr-sqlite
        "sqlean_define", // sqlean
    ];

    /// <summary>
    /// Adds dependencies to the expected schema. SQLite does not record dependencies, so an object is assumed to depend on the tables and
    /// columns whose names appear in its definition.
    /// </summary>
    public SchemaDescription AdaptExpectedSchema(
        SchemaDescription expectedSchema,
        SchemaDescription actualSchema,
        OptionalSchemaParts coverage
    )
    {
        var tablesAndColumns = expectedSchema.Objects.Where(schemaObject => schemaObject.Kind is ObjectKind.Table or ObjectKind.Column);
        var tablesAndColumnsByName = tablesAndColumns.ToLookup(schemaObject => SqlNames.FoldCase(schemaObject.Name));

        var objectsWithDependencies = new List<SchemaObject>();
        foreach (var schemaObject in expectedSchema.Objects)
        {
            var dependencyLabels = GuessDependencies(schemaObject, tablesAndColumnsByName);
            objectsWithDependencies.Add(schemaObject with { DependsOn = dependencyLabels });
        }

        return expectedSchema.WithObjects(objectsWithDependencies);
    }

    public bool IsThirdPartyObject(SchemaObject schemaObject)
    {
        var isTableOrTrigger = schemaObject.Kind is ObjectKind.Table or ObjectKind.Trigger;
        return isTableOrTrigger && ThirdPartyNamePatterns.Any(schemaObject.Matches);
    }

    /// <summary>
    /// Returns a text such as "the name users" or "the primary key of users". Only one object can have that name or be that key, so two
    /// objects with the same text conflict. Returns null for a column or a constraint that is not a primary key.
    /// </summary>
    public string? DescribeExclusiveResource(SchemaObject schemaObject)
    {
        // The name of a table, a view, an index or a trigger is unique in the whole database.
        if (schemaObject.Kind is not (ObjectKind.Column or ObjectKind.Constraint))
        {
            return $"the name {schemaObject.Name}";
        }

        // A table can have only one primary key.
        var isPrimaryKey = DefinitionTokens.CollectWords(schemaObject).Contains("primary");
        return isPrimaryKey ? $"the primary key of {schemaObject.Parent}" : null;
    }

    public bool AreEquivalent(string property, string expectedValue, string actualValue)
    {
        // In DEFAULT "Abc", SQLite reads the quoted word as a string and not as a name, so the letter case matters. Normalize would hide a
        // difference in case. This method is called only for texts that differ, so the two defaults count as different.
        if (property == SchemaProperty.Default && expectedValue.StartsWith('"'))
        {
            return false;
        }

        return DefinitionTokens.Normalize(expectedValue) == DefinitionTokens.Normalize(actualValue);
    }

    /// <summary>Always returns false, because the stored text of a definition does not depend on the version of SQLite.</summary>
    public bool MayBeEquivalentAcrossVersions(string property, string expectedValue, string actualValue) => false;

    public IReadOnlyList<RepairStatement> PlanRepair(
        SchemaDescription expectedSchema,
        SchemaDescription actualSchema,
        IReadOnlyList<Difference> differences
    ) => new SqliteRepairPlanner(expectedSchema, actualSchema).Plan(differences);

    public IEnumerable<string> BuildScript(IReadOnlyList<RepairStatement> statements) => SqliteRepairScript.Build(statements);

    /// <summary>
    /// Returns the labels, such as <c>column users.email</c>, of the tables and columns that an object's definition names.
    /// </summary>
    private static List<string> GuessDependencies(SchemaObject schemaObject, ILookup<string, SchemaObject> tablesAndColumnsByName)
    {
        var words = DefinitionTokens.CollectWords(schemaObject);
        var dependencyLabels = new List<string>();
        foreach (var candidate in words.SelectMany(word => tablesAndColumnsByName[word]))
        {
            // Many tables have a column of the same name. A column counts only if it is in the object's table, or in a table that the
            // definition names too.
            var tableOfColumn = candidate.Parent;
            var isDependency =
                tableOfColumn is null || tableOfColumn == schemaObject.Parent || words.Contains(SqlNames.FoldCase(tableOfColumn));
            if (isDependency)
            {
                dependencyLabels.Add(candidate.Label);
            }
        }

        return dependencyLabels;
    }
}
