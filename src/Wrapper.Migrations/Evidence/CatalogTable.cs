using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Evidence;

/// <summary>A table that exists in the database, as the <see cref="TableCatalog"/> has read it.</summary>
/// <param name="IsReadable">Whether this login is allowed to see all rows of the table.</param>
/// <param name="Columns">The names of the table's columns.</param>
internal sealed record CatalogTable(string Schema, string Name, bool IsReadable, IReadOnlyList<string> Columns)
{
    public QualifiedName FullName => new(Schema, Name);
}
