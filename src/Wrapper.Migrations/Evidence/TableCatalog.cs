using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Evidence;

/// <param name="IsReadable">Whether this login sees all of its rows.</param>
internal sealed record CatalogTable(string Schema, string Name, bool IsReadable, IReadOnlyList<string> Columns)
{
    public QualifiedName FullName => new(Schema, Name);
}

/// <summary>The tables of a database. A schema is read only when it is asked about, since there can be thousands.</summary>
internal sealed class TableCatalog(ISqlSession session)
{
    private readonly Dictionary<string, Dictionary<string, CatalogTable>> schemas = [];

    public IReadOnlyList<CatalogTable> All => field ??= Parse(session.Read(session.Engine.State.SelectTables(null)));

    public IEnumerable<CatalogTable> In(params IEnumerable<string> names)
    {
        var unread = names.Except(schemas.Keys).ToList();
        var results = unread.Count == 0 ? [] : session.ReadAll([.. unread.Select(session.Engine.State.SelectTables)]);
        foreach (var (name, rows) in unread.Zip(results))
        {
            schemas[name] = Parse(rows).ToDictionary(table => table.Name);
        }

        return names.Distinct().SelectMany(name => schemas[name].Values);
    }

    /// <param name="path">Where a name without a schema is looked for.</param>
    public bool Has(QualifiedName table, params IReadOnlyList<string> path) =>
        (table.Schema is null ? path : [table.Schema]).Any(schema => In(schema).Any() && schemas[schema].ContainsKey(table.Name));

    private static List<CatalogTable> Parse(IReadOnlyList<Row> rows) =>
        [.. rows.Select(row => new CatalogTable(row.Text(0), row.Text(1), row.Flag(2), row[3]?.Split('\n') ?? []))];
}
