using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Checks whether the tables of some migrations exist, and whether they have rows. <see cref="RerunCheck"/> needs the answers to decide
/// whether another tool has already applied these migrations.
/// </summary>
/// <param name="stateTables">Says where this folder's history (the table of applied migrations) is, and where new tables go.</param>
internal sealed class TableInspector(ISqlSession session, StateTables stateTables, TableCatalog catalog, CreatedTables createdTables)
{
    /// <summary>Tells whether a table that a migration creates exists already.</summary>
    /// <param name="table">
    /// The name as it appears in the migration. If it has no schema, two schemas are searched: the schema for new tables (the working
    /// schema), and the history's schema.
    /// </param>
    /// <param name="extraSchema">One more schema to look in, or null. The schema counts only if it is on the login's search path.</param>
    public bool Exists(QualifiedName table, string? extraSchema = null)
    {
        List<string> schemas = [stateTables.WorkingSchema, stateTables.History.Schema];
        if (extraSchema is not null && stateTables.SearchedSchemas.Contains(extraSchema))
        {
            schemas.Add(extraSchema);
        }

        return catalog.HasTable(table, schemas);
    }

    /// <summary>Finds the existing tables that the SQL of the given migrations might refer to.</summary>
    public List<CatalogTable> FindReferencedTables(IEnumerable<Migration> migrations, IReadOnlyList<CatalogTable> existingTables)
    {
        var referencedTables = new List<CatalogTable>();
        foreach (var migration in migrations)
        {
            var script = createdTables.TryParse(migration);
            if (script is not null)
            {
                referencedTables.AddRange(existingTables.Where(table => script.References.MayReferTo(table.Name)));
            }
        }

        return referencedTables.Distinct().ToList();
    }

    /// <summary>Tells whether a table has a row. A table that this login cannot read is assumed to have rows.</summary>
    public bool MayHaveRows(CatalogTable table)
    {
        if (!table.IsReadable)
        {
            return true;
        }

        var dialect = session.Engine.Dialect;
        var selectFirstRow = dialect.Limit($"SELECT 1 FROM {dialect.QuoteName(table.FullName)}", maxRows: 1);
        return session.Read(selectFirstRow).Count > 0;
    }
}
