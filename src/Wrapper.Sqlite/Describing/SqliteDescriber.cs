using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Describing;

/// <summary>Reads the schema from the statements that SQLite keeps. Its pragmas know nothing of checks and expressions.</summary>
internal static class SqliteDescriber
{
    private const int Major = 3;

    // Shadow tables are the storage of virtual tables, which create them.
    private const string Statements = """
        SELECT type, name, tbl_name, sql FROM main.sqlite_schema
        WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite\_%' ESCAPE '\'
          AND tbl_name NOT IN (SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'shadow')
        """;

    public static SchemaDescription Describe(ISqlSession session, StateTables ignore)
    {
        bool IsOwn(string table) =>
            table.Equals(ignore.History.Name, StringComparison.OrdinalIgnoreCase)
            || table.StartsWith(SchemaDescription.OwnPrefix, StringComparison.OrdinalIgnoreCase);

        return new SchemaDescription(
            session.Engine,
            Major,
            session.Read(Statements).Where(row => !IsOwn(row.Text(2))).SelectMany(Objects)
        );
    }

    private static IEnumerable<SchemaObject> Objects(Row row)
    {
        var (name, table, sql) = (row.Text(1), row.Text(2), row.Text(3));
        if (row.Text(0) == "table")
        {
            return new TableDefinition(name, sql).Objects();
        }

        var item = row.Text(0) switch
        {
            "view" => new SchemaObject(ObjectKind.View, null, null, name),
            "index" => new SchemaObject(ObjectKind.Index, null, table, name),
            _ => new SchemaObject(ObjectKind.Trigger, null, table, name),
        };

        // A comment at the end would swallow the semicolon of a suggested statement.
        return [item.With(SchemaProperty.Definition, sql[..SqlTerms.Of(sql, SqliteSyntax.Instance.Rules)[^1].End])];
    }
}
