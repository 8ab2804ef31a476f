using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// A query on PostgreSQL's catalogs that lists all objects of one kind. This record also converts each row into a
/// <see cref="SchemaObject"/>. <see cref="PostgresDescriber"/> runs these queries.
/// </summary>
/// <remarks>
/// Every query selects the same five fields first: the object's oid, its column number (0 unless the object is a column), its schema, its
/// parent and its name. The parent is the table, view or domain that a member such as an index belongs to. After those five, the query
/// selects one field for each of the <see cref="Properties"/>. A null, an empty text or a false means that the object lacks the property.
/// </remarks>
/// <param name="Catalog">The catalog table that the oids belong to, such as <c>pg_class</c>.</param>
/// <param name="Properties">The names from <see cref="SchemaProperty"/> for the fields after the first five, in the same order.</param>
internal sealed record CatalogQuery(ObjectKind Kind, string Catalog, string[] Properties, string Sql)
{
    /// <summary>An entry in <see cref="Properties"/> that marks the field with the object's <see cref="SchemaObject.Signature"/>.</summary>
    public const string Signature = "signature";

    private const int OidField = 0;
    private const int ColumnNumberField = 1;
    private const int SchemaField = 2;
    private const int ParentField = 3;
    private const int NameField = 4;
    private const int FirstPropertyField = 5;

    /// <summary>An optional last step for each object, for properties that are easier to compute in C# than in SQL.</summary>
    public Func<SchemaObject, SchemaObject>? PostProcess { get; init; }

    public CatalogAddress ReadAddress(Row row) => new(Catalog, row.Number(OidField), row.Number(ColumnNumberField));

    /// <summary>Creates the object that a row of the query's result describes.</summary>
    public SchemaObject ReadObject(Row row)
    {
        var schemaObject = new SchemaObject(Kind, row[SchemaField], row[ParentField], row.Text(NameField));
        for (var index = 0; index < Properties.Length; index++)
        {
            var property = Properties[index];
            var field = FirstPropertyField + index;
            if (property == Signature)
            {
                schemaObject = schemaObject with { Signature = row.Text(field) };
            }
            else
            {
                schemaObject = schemaObject.With(property, ReadPropertyValue(row, field, property));
            }
        }

        return PostProcess is null ? schemaObject : PostProcess(schemaObject);
    }

    /// <summary>Returns the value of a property, or null if the object lacks the property.</summary>
    private static string? ReadPropertyValue(Row row, int field, string property)
    {
        if (SchemaProperty.IsFlag(property))
        {
            return row.Flag(field) ? SchemaProperty.FlagOn : null;
        }

        var value = row[field];
        return string.IsNullOrEmpty(value) ? null : value;
    }
}
