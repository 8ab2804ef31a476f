using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Describing;

/// <summary>
/// Reads the schema of a SQLite database into a <see cref="SchemaDescription"/>, which dbwrap can compare with another schema.
/// SQLite stores the <c>CREATE</c> statement of every object, and this class parses those statements. SQLite's pragmas, such as
/// <c>table_info</c>, would not be enough, because they report neither check constraints nor expressions.
/// </summary>
internal static class SqliteDescriber
{
    private const int SqliteMajorVersion = 3;

    /// <summary>
    /// Selects the tables, views, indexes and triggers that users have created. It leaves out SQLite's internal objects, and the automatic
    /// indexes of constraints, which have no SQL. It also leaves out "shadow" tables, in which a virtual table stores its rows.
    /// </summary>
    private const string SelectObjects = """
        SELECT type, name, tbl_name, sql FROM main.sqlite_schema
        WHERE sql IS NOT NULL
          AND name NOT LIKE 'sqlite\_%' ESCAPE '\'
          AND tbl_name NOT IN (SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'shadow')
        """;

    /// <summary>Describes the main database, without dbwrap's own tables.</summary>
    /// <param name="stateTables">The tables in which dbwrap records migrations.</param>
    public static SchemaDescription Describe(ISqlSession session, StateTables stateTables)
    {
        var schemaObjects = new List<SchemaObject>();
        foreach (var row in session.Read(SelectObjects))
        {
            var type = row.Text(0);
            var name = row.Text(1);
            var tableName = row.Text(2);
            var createSql = row.Text(3);
            if (DbwrapTables.IsDbwrapTable(tableName, stateTables))
            {
                continue;
            }

            if (type == "table")
            {
                schemaObjects.AddRange(new CreateTableParser(name, createSql).Parse());
            }
            else
            {
                schemaObjects.Add(DescribeNonTable(type, name, tableName, createSql));
            }
        }

        return new SchemaDescription(session.Engine, SqliteMajorVersion, schemaObjects);
    }

    /// <summary>Describes a view, an index or a trigger. Its whole <c>CREATE</c> statement is kept as its definition.</summary>
    private static SchemaObject DescribeNonTable(string type, string name, string tableName, string createSql)
    {
        var schemaObject = type switch
        {
            "view" => new SchemaObject(ObjectKind.View, Schema: null, Parent: null, name),
            "index" => new SchemaObject(ObjectKind.Index, Schema: null, Parent: tableName, name),
            _ => new SchemaObject(ObjectKind.Trigger, Schema: null, Parent: tableName, name),
        };
        return schemaObject.With(SchemaProperty.Definition, RemoveTrailingComments(createSql));
    }

    /// <summary>
    /// Cuts the SQL off after its last token. dbwrap adds a semicolon when it suggests the statement to the user, and a comment at the
    /// end would hide that semicolon.
    /// </summary>
    private static string RemoveTrailingComments(string sql)
    {
        var tokens = SqlTerms.Tokenize(sql, SqliteSyntax.Instance.Rules);
        return sql[..tokens[^1].End];
    }
}
