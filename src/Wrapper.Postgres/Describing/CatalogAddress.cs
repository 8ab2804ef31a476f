namespace Wrapper.Postgres.Describing;

/// <summary>
/// Identifies a database object in the way that PostgreSQL's catalogs <c>pg_depend</c> and <c>pg_description</c> do.
/// <see cref="PostgresDescriber"/> uses addresses to join the results of its separate queries.
/// </summary>
/// <param name="Catalog">The catalog table that has the object's row, such as <c>pg_class</c>.</param>
/// <param name="Oid">The object's id in that catalog. For a column, this is the id of the column's table.</param>
/// <param name="ColumnNumber">The number of a column within its table, or 0 if the object is not a column.</param>
internal sealed record CatalogAddress(string Catalog, long Oid, long ColumnNumber)
{
    public bool IsColumn => ColumnNumber != 0;

    /// <summary>Reads an address from three consecutive fields of a row: the catalog, the oid and the column number.</summary>
    public static CatalogAddress Read(Row row, int firstField)
    {
        var catalog = row.Text(firstField);
        var oid = row.Number(firstField + 1);
        var columnNumber = row.Number(firstField + 2);
        return new CatalogAddress(catalog, oid, columnNumber);
    }

    /// <summary>Returns the address of a column's table. The address of any other object is returned unchanged.</summary>
    public CatalogAddress WithoutColumn() => this with { ColumnNumber = 0 };
}
