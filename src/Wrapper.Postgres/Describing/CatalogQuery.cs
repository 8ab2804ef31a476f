using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// Lists objects of one kind. A row holds the object's oid, its column number or 0, its schema, parent and name, and then the
/// traits; an empty text or a false is a trait that it lacks.
/// </summary>
/// <param name="Catalog">The table that the oid belongs to.</param>
internal sealed record CatalogQuery(ObjectKind Kind, string Catalog, string[] Traits, string Sql)
{
    /// <summary>A condition on <c>pg_namespace n</c>.</summary>
    public const string UserSchema = "n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'";

    /// <summary>In place of a trait: the column that holds <see cref="SchemaObject.Signature"/>.</summary>
    public const string Signature = "signature";

    private const int FirstTrait = 5;

    /// <summary>What the catalog cannot say in a column of its own.</summary>
    public Func<SchemaObject, SchemaObject> Refine { get; init; } = item => item;

    public Address AddressOf(Row row) => new(Catalog, row.Number(0), row.Number(1));

    public SchemaObject Read(Row row)
    {
        var item = new SchemaObject(Kind, row[2], row[3], row.Text(4));
        foreach (var (index, trait) in Traits.Index())
        {
            var column = FirstTrait + index;
            item =
                trait == Signature ? item with { Signature = row.Text(column) }
                : SchemaProperty.IsFlag(trait) ? item.With(trait, row.Flag(column) ? SchemaProperty.Set : null)
                : item.With(trait, row[column] is "" ? null : row[column]);
        }

        return Refine(item);
    }
}

/// <summary>How <c>pg_depend</c> refers to an object.</summary>
internal sealed record Address(string Catalog, long Oid, long Column);
