using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>Restates <c>pg_depend</c> in terms of the objects that a description has.</summary>
internal sealed class Dependencies
{
    // Lower oids are those of initdb.
    public const string Sql = """
        SELECT classid::regclass::text, objid, objsubid, refclassid::regclass::text, refobjid, refobjsubid, deptype::text
        FROM pg_depend WHERE objid >= 16384 AND refobjid >= 16384
        """;

    private readonly List<(Address From, Address To)> uses = [];

    /// <summary>What is only a part of another object: a key's index, a default, a publication's entry, an extension's function.</summary>
    private readonly Dictionary<Address, Address> wholes = [];

    public Dependencies(IEnumerable<Row> rows)
    {
        foreach (var row in rows)
        {
            var (from, to) = (
                new Address(row.Text(0), row.Number(1), row.Number(2)),
                new Address(row.Text(3), row.Number(4), row.Number(5))
            );

            // The columns of a partition key, and before 15 generated columns, are "internal" too, yet objects of their own.
            var isEntry = row.Text(6) == "a" && (from.Catalog == "pg_attrdef" || to.Catalog == "pg_publication");
            if (from.Column == 0 && (row.Text(6) is "i" or "e" or "P" || isEntry))
            {
                wholes[from] = to;
            }
            else if (row.Text(6) != "S")
            {
                uses.Add((from, to));
            }
        }
    }

    /// <summary>The objects that are not parts of others, each with what it depends on.</summary>
    public List<SchemaObject> Link(Dictionary<Address, SchemaObject> found)
    {
        var objects = found.Where(pair => !wholes.ContainsKey(pair.Key with { Column = 0 })).ToDictionary();
        var needs = uses.Select(use => (From: Resolve(use.From, objects), To: Resolve(use.To, objects)))
            .Where(use => use.From is not null && use.To is not null && use.From != use.To)
            .ToLookup(use => use.From!, use => objects[use.To!]);
        return [.. objects.Select(pair => WithNeeds(pair.Value, needs[pair.Key]))];
    }

    private static SchemaObject WithNeeds(SchemaObject item, IEnumerable<SchemaObject> needs)
    {
        // A sequence is created before the column that owns it, whatever the catalog says.
        if (item.Kind == ObjectKind.Sequence)
        {
            return item.With(SchemaProperty.OwnedBy, needs.FirstOrDefault(needed => needed.Kind == ObjectKind.Column)?.Path);
        }

        // That an object needs its schema and its parent goes without saying.
        var others = needs.Where(needed =>
            needed.Kind != ObjectKind.Schema && !(needed.Kind.HasMembers() && (needed.Schema, needed.Name) == (item.Schema, item.Parent))
        );
        return item with { DependsOn = [.. others.Select(needed => needed.Label).Distinct().Order(StringComparer.Ordinal)] };
    }

    private Address? Resolve(Address address, Dictionary<Address, SchemaObject> objects) =>
        objects.ContainsKey(address) ? address
        : address.Column != 0 ? Resolve(address with { Column = 0 }, objects)
        : wholes.TryGetValue(address, out var whole) ? Resolve(whole, objects)
        : null;
}
