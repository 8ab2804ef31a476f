using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Sqlite.Repairing;

/// <summary>Writes the queries that check the foreign keys of a table after a <see cref="TableRebuild"/>.</summary>
/// <remarks>
/// A repair is SQL that changes a database's actual schema into the expected schema. To change a table, the repair rebuilds it: it creates
/// a new table and copies the rows. The rows are copied while foreign keys are off, so SQLite does not check the rows. Only the foreign
/// keys that the repair adds are checked afterwards. The table's other foreign keys might have been violated for a long time, and must not
/// make the repair fail.
/// </remarks>
internal static class ForeignKeyChecks
{
    /// <summary>Writes one query for each newly referenced table. The query prints the violating rows, and must find none.</summary>
    /// <example><c>SELECT * FROM pragma_foreign_key_check('orders') WHERE parent = 'users' COLLATE NOCASE</c></example>
    /// <param name="causes">
    /// The differences that the rebuild repairs. Each has the expected and the actual form of one part of the table, such as a column.
    /// </param>
    public static List<RepairStatement> Build(string tableName, List<Difference> causes)
    {
        var expectedParents = causes.SelectMany(cause => ListReferencedTables(cause.Expected));
        var actualParents = causes.SelectMany(cause => ListReferencedTables(cause.Actual));

        var statements = new List<RepairStatement>();
        foreach (var parentName in expectedParents.Except(actualParents))
        {
            var table = SqliteDefinitions.Literal(tableName);
            var parent = SqliteDefinitions.Literal(parentName);
            var selectViolations = $"SELECT * FROM pragma_foreign_key_check({table}) WHERE parent = {parent} COLLATE NOCASE";
            var hasNoViolations = $"NOT EXISTS ({selectViolations})";
            statements.Add(new RepairStatement(selectViolations) { SuccessCondition = hasNoViolations, Causes = causes });
        }

        return statements;
    }

    /// <summary>Lists the names that follow <c>REFERENCES</c> in a column or a constraint, in lower case.</summary>
    private static List<string> ListReferencedTables(SchemaObject? columnOrConstraint)
    {
        if (columnOrConstraint is null)
        {
            return [];
        }

        // A column has its REFERENCES among its clauses. A table constraint has REFERENCES in its definition.
        var sql = columnOrConstraint[SchemaProperty.Clauses] ?? columnOrConstraint[SchemaProperty.Definition];
        var tokens = DefinitionTokens.Tokenize(sql);
        var tableNames = new List<string>();
        for (var index = 0; index + 1 < tokens.Count; index++)
        {
            if (tokens[index].Is("REFERENCES"))
            {
                tableNames.Add(SqlNames.FoldCase(tokens[index + 1].UnquotedText));
            }
        }

        return tableNames;
    }
}
