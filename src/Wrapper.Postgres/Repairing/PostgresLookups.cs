using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Lookups in a PostgreSQL schema description, such as finding a table's parent tables. They are used to write repair statements.
/// </summary>
internal static class PostgresLookups
{
    /// <summary>
    /// Whether a view or a composite type has a column. A description has no separate objects for these columns, so this method searches
    /// the text that lists them.
    /// </summary>
    /// <param name="sqlColumnName">The name of the column as SQL writes it, which might be in quotes.</param>
    public static bool HasColumn(this SchemaObject viewOrType, string sqlColumnName)
    {
        // A view lists its columns without quotes, as in: id integer, Full Name text
        var viewColumns = viewOrType[SchemaProperty.ViewColumns];
        if (viewColumns is not null)
        {
            return ListsColumn(viewColumns, PostgresNames.Unquote(sqlColumnName));
        }

        // A composite type lists its columns with quotes and in parentheses, as in: (id integer, "Full Name" text)
        var definition = viewOrType[SchemaProperty.Definition] ?? "";
        return ListsColumn(definition.TrimStart('('), sqlColumnName);
    }

    /// <summary>
    /// Returns the name of a column's type without a length or a precision, such as <c>numeric</c> for <c>numeric(8,2)</c>. If the type is
    /// a domain, the result is the type that the domain is based on.
    /// </summary>
    public static string GetBaseTypeName(this SchemaDescription schema, SchemaObject columnOrDomain)
    {
        var type = columnOrDomain[SchemaProperty.Type] ?? "";
        var domain = schema.FindAll(columnOrDomain.DependsOn).FirstOrDefault(dependency => dependency.Kind == ObjectKind.Domain);
        if (domain is not null && domain.SqlName() == type)
        {
            return schema.GetBaseTypeName(domain);
        }

        return type.Split('(')[0];
    }

    /// <summary>Lists the tables that a table inherits from or is a partition of, directly or indirectly. The nearest come first.</summary>
    public static List<SchemaObject> ListAncestorTables(this SchemaDescription schema, SchemaObject table)
    {
        var ancestors = new List<SchemaObject>();
        var queue = new Queue<SchemaObject>([table]);
        while (queue.Count > 0)
        {
            var child = queue.Dequeue();

            // The only tables that a table itself depends on are its parents. A foreign key is a separate object.
            foreach (var dependency in schema.FindAll(child.DependsOn))
            {
                var isNewAncestor = dependency.Kind == ObjectKind.Table && dependency != table && !ancestors.Contains(dependency);
                if (isNewAncestor)
                {
                    ancestors.Add(dependency);
                    queue.Enqueue(dependency);
                }
            }
        }

        return ancestors;
    }

    /// <summary>Whether a list such as <c>id integer, email text</c> has an item that starts with the column's name.</summary>
    private static bool ListsColumn(string columnList, string columnName) =>
        $", {columnList}".Contains($", {columnName} ", StringComparison.Ordinal);
}
