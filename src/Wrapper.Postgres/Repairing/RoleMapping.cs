using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>Restates the owners and grants of a description for an installation with other roles.</summary>
internal sealed class RoleMapping(SchemaDescription expected, SchemaDescription actual, Coverage compared)
{
    public SchemaDescription Aligned() => expected.With(expected.Objects.Select(Align));

    private SchemaObject Align(SchemaObject item)
    {
        item =
            item.Kind == ObjectKind.DefaultPrivileges && actual.Find(item.Label) is null
                ? item with
                {
                    Signature = Local(item.Signature),
                }
                : item;
        var present = actual.Find(item.Label);
        var (wanted, given) = (Grant.On(item), Grant.On(present));
        var owner = item[SchemaProperty.Owner] == present?[SchemaProperty.Owner] ? item[SchemaProperty.Owner] : Local(item[SchemaProperty.Owner]);
        var grants = wanted.Select(grant => given.Contains(grant) ? grant : grant with { Role = Local(grant.Role)! });

        // Whoever set up the database decided on these. What the migrations added to that must still be there.
        if (present is { Kind: ObjectKind.Schema, IsOlderThanHistory: true } && (item.IsOlderThanHistory || item.Name == "public"))
        {
            (owner, item) = (present[SchemaProperty.Owner], item.With(SchemaProperty.Comment, item[SchemaProperty.Comment] ?? present[SchemaProperty.Comment]));
            grants = grants.Where(grant => grant.IsGiven && grant.Role != "PUBLIC").Concat(given);
        }

        // An owner's rights are not listed.
        var holder = compared.HasFlag(Coverage.Owners) || present is null ? owner : present[SchemaProperty.Owner];
        return item.With(SchemaProperty.Owner, owner).With(SchemaProperty.Grants, Grant.List(grants.Where(grant => grant.Role != holder)));
    }

    /// <summary>The role that ran the migrations there stands for the one that ran them here.</summary>
    private string? Local(string? role) => role is not null && role == expected.Migrator ? actual.Migrator ?? role : role;
}
