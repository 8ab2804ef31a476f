using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Repairing;

/// <summary>
/// Writes SQLite's CREATE and DROP statements for schema objects. The statements become part of a repair, which is the SQL that changes a
/// database's actual schema into the expected schema.
/// </summary>
internal static class SqliteDefinitions
{
    /// <summary>Writes a string constant, such as <c>'users'</c>.</summary>
    public static string Literal(string text) => SqliteSyntax.Instance.Literal(text);

    /// <summary>
    /// Whether a member of a table is an index or a trigger. These members have a separate CREATE statement. The other members, which are
    /// columns and constraints, are part of the CREATE TABLE statement.
    /// </summary>
    public static bool IsIndexOrTrigger(SchemaObject member) => member.Kind is ObjectKind.Index or ObjectKind.Trigger;

    /// <summary>Writes a statement such as <c>DROP INDEX "by_email"</c>.</summary>
    public static string Drop(SchemaObject schemaObject) => $"DROP {schemaObject.KindKeyword()} {SqliteDialect.Quote(schemaObject.Name)}";

    /// <summary>
    /// Writes the statement that creates an object. The result also has a SQL condition that is true if the statement has worked.
    /// </summary>
    /// <param name="members">The members of a table. Only a table's columns and constraints are used.</param>
    public static RepairStatement CreateWithSuccessCheck(SchemaObject schemaObject, IEnumerable<SchemaObject> members)
    {
        var sql = Create(schemaObject, members);
        return new RepairStatement(sql) { SuccessCondition = BuildExistenceCondition(schemaObject) };
    }

    /// <summary>Writes the statement that creates an object. A column is added to its existing table.</summary>
    /// <param name="members">The members of a table. Only a table's columns and constraints are used.</param>
    public static string Create(SchemaObject schemaObject, IEnumerable<SchemaObject> members)
    {
        if (schemaObject.Kind == ObjectKind.Column)
        {
            return $"ALTER TABLE {SqliteDialect.Quote(schemaObject.Parent!)} ADD COLUMN {DefineColumn(schemaObject)}";
        }

        if (schemaObject.Kind == ObjectKind.Table)
        {
            return CreateTable(schemaObject, members);
        }

        // The definition of a view, an index or a trigger is its whole CREATE statement.
        return schemaObject[SchemaProperty.Definition] ?? "";
    }

    /// <summary>Writes the statement that creates an ordinary table or a virtual table.</summary>
    /// <example>
    /// <code>
    /// CREATE TABLE "users" (
    ///   "id" INTEGER PRIMARY KEY,
    ///   "email" TEXT NOT NULL,
    ///   UNIQUE (email)
    /// ) STRICT
    /// </code>
    /// </example>
    private static string CreateTable(SchemaObject table, IEnumerable<SchemaObject> members)
    {
        if (table.Has(SchemaProperty.Module))
        {
            return $"CREATE VIRTUAL TABLE {SqliteDialect.Quote(table.Name)} USING {table[SchemaProperty.Module]}";
        }

        // Sorting by kind puts the columns before the constraints.
        var columnsAndConstraints = members.Where(member => !IsIndexOrTrigger(member)).OrderBy(member => member.Kind);
        var lines = new List<string>();
        foreach (var member in columnsAndConstraints)
        {
            var definition = member.Kind == ObjectKind.Column ? DefineColumn(member) : member[SchemaProperty.Definition];
            lines.Add($"\n  {definition}");
        }

        var options = table.OptionalClause(SchemaProperty.Options, " ");
        return $"CREATE TABLE {SqliteDialect.Quote(table.Name)} ({string.Join(',', lines)}\n){options}";
    }

    /// <summary>
    /// Writes a column definition, such as <c>"email" TEXT NOT NULL DEFAULT '' COLLATE NOCASE UNIQUE</c>. <c>OptionalClause</c> returns its
    /// second argument followed by the property's value. For <c>NotNull</c> there is no value to add. If the column lacks the property, it
    /// returns an empty string.
    /// </summary>
    private static string DefineColumn(SchemaObject column) =>
        SqliteDialect.Quote(column.Name)
        + column.OptionalClause(SchemaProperty.Type, " ")
        + column.OptionalClause(SchemaProperty.NotNull, " NOT NULL")
        + column.OptionalClause(SchemaProperty.Default, " DEFAULT ")
        + column.OptionalClause(SchemaProperty.Collation, " COLLATE ")
        + column.OptionalClause(SchemaProperty.Clauses, " ")
        + column.OptionalClause(SchemaProperty.Generated, " GENERATED ALWAYS AS ");

    /// <summary>
    /// Writes a condition that is true if the object exists. The check is needed because a creation can fail. Existing rows can violate a
    /// new column or index. A virtual table needs its module, such as <c>fts5</c>, which the user's SQLite might lack. Views and triggers
    /// cannot fail for such reasons, so the result is null for them.
    /// </summary>
    private static string? BuildExistenceCondition(SchemaObject schemaObject)
    {
        var name = Literal(schemaObject.Name);
        return schemaObject.Kind switch
        {
            ObjectKind.Column => $"{name} IN (SELECT name FROM pragma_table_xinfo({Literal(schemaObject.Parent!)}))",
            ObjectKind.Index or ObjectKind.Table => $"{name} IN (SELECT name FROM sqlite_master)",
            _ => null,
        };
    }
}
