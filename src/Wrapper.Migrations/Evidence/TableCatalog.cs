using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// A cached list of a database's tables. An instance is used for one search for evidence that migrations have run before. A database can
/// have thousands of schemas, so each schema is read only when it is first needed.
/// </summary>
internal sealed class TableCatalog(ISqlSession session)
{
    // The key of the outer dictionary is the schema's name, and the key of the inner dictionary is the table's name.
    private readonly Dictionary<string, Dictionary<string, CatalogTable>> tablesBySchema = [];

    private List<CatalogTable>? allTables;

    /// <summary>Lists the tables of all schemas.</summary>
    public IReadOnlyList<CatalogTable> ListAllTables()
    {
        if (allTables is null)
        {
            var rows = session.Read(session.Engine.State.SelectTables(schema: null));
            allTables = rows.Select(ReadTable).ToList();
        }

        return allTables;
    }

    /// <summary>Lists the tables of some schemas. A schema that does not exist has no tables.</summary>
    public List<CatalogTable> ListTablesIn(params IReadOnlyList<string> schemas)
    {
        LoadSchemas(schemas);
        return schemas.Distinct().SelectMany(schema => tablesBySchema[schema].Values).ToList();
    }

    /// <summary>Tells whether a table exists.</summary>
    /// <param name="searchPath">The schemas in which to look if the table's name has no schema.</param>
    public bool HasTable(QualifiedName table, params IReadOnlyList<string> searchPath)
    {
        var schemas = table.Schema is null ? searchPath : [table.Schema];
        foreach (var schema in schemas)
        {
            LoadSchemas([schema]);
            if (tablesBySchema[schema].ContainsKey(table.Name))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Reads the schemas that are not in the cache yet, all in one round trip.</summary>
    private void LoadSchemas(IReadOnlyList<string> schemas)
    {
        var unreadSchemas = schemas.Where(schema => !tablesBySchema.ContainsKey(schema)).Distinct().ToList();
        if (unreadSchemas.Count == 0)
        {
            return;
        }

        // SelectTables only builds the query for one schema. ReadAll runs the queries.
        var queries = unreadSchemas.ConvertAll(session.Engine.State.SelectTables);
        var results = session.ReadAll(queries);
        foreach (var (schema, rows) in unreadSchemas.Zip(results))
        {
            tablesBySchema[schema] = rows.Select(ReadTable).ToDictionary(table => table.Name);
        }
    }

    private static CatalogTable ReadTable(Row row)
    {
        // Column 3 contains the names of the table's columns, one on each line.
        var columnNameLines = row[3];
        var columns = columnNameLines?.Split('\n') ?? [];
        return new CatalogTable(Schema: row.Text(0), Name: row.Text(1), IsReadable: row.Flag(2), columns);
    }
}
