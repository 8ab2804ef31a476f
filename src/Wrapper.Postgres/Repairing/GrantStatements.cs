using Wrapper.Postgres.Describing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the GRANT and REVOKE statements that apply a list of <see cref="Grant"/> items to one object. <see cref="PrivilegeRepair"/>
/// decides which items a schema repair applies, and in which stage of the script.
/// </summary>
/// <example>
/// <code>
/// GRANT INSERT, SELECT ON TABLE public.users TO app
/// GRANT UPDATE (email) ON public.users TO app
/// REVOKE EXECUTE ON ROUTINE public.twice(integer) FROM PUBLIC
/// ALTER DEFAULT PRIVILEGES FOR ROLE migrator IN SCHEMA public GRANT SELECT ON TABLES TO app
/// </code>
/// </example>
internal static class GrantStatements
{
    /// <summary>Writes the statements. Privileges for the same role share one statement where possible.</summary>
    /// <param name="ownerRole">The role that owns the object, or null if the owner is the role that runs the statements.</param>
    public static List<StagedStatement> Build(SchemaObject schemaObject, IEnumerable<Grant> grants, string? ownerRole, RepairStage stage)
    {
        var prefix = FormatDefaultPrivilegesPrefix(schemaObject);
        var target = FormatTarget(schemaObject);
        var columnSuffix = schemaObject.Kind == ObjectKind.Column ? $" ({PostgresNames.Quote(schemaObject.Name)})" : "";
        var grantsWithRealRoles = grants.Select(grant => ResolveOwner(grant, ownerRole));

        var statements = new List<StagedStatement>();
        foreach (var group in grantsWithRealRoles.GroupBy(grant => grant.RoleClause))
        {
            var verb = group.First().IsGranted ? "GRANT" : "REVOKE";
            var privileges = string.Join(", ", group.Select(grant => grant.Privilege + columnSuffix));
            var roleClause = group.Key;
            statements.Add(new StagedStatement($"{prefix}{verb} {privileges} ON {target} {roleClause}", stage));
        }

        return statements;
    }

    /// <summary>
    /// Returns the keyword for the object's kind in GRANT statements. For example, the keyword for a view is <c>TABLE</c>. Returns null for
    /// a kind without such a keyword, such as an index or a column.
    /// </summary>
    public static string? GetObjectClass(SchemaObject schemaObject) =>
        schemaObject.Kind switch
        {
            ObjectKind.Table or ObjectKind.View or ObjectKind.MaterializedView => "TABLE",
            ObjectKind.Function or ObjectKind.Procedure or ObjectKind.Aggregate => "FUNCTION",
            ObjectKind.Enum or ObjectKind.Domain or ObjectKind.Type => "TYPE",
            ObjectKind.Sequence => "SEQUENCE",
            ObjectKind.Schema => "SCHEMA",
            _ => null,
        };

    /// <summary>
    /// A stored grant says <c>OWNER</c> for whichever role owns the object. This method replaces that word with the real role.
    /// </summary>
    private static Grant ResolveOwner(Grant grant, string? ownerRole)
    {
        if (grant.Role != PrivilegeQueries.OwnerPlaceholder)
        {
            return grant;
        }

        return grant with { Role = ownerRole ?? "CURRENT_USER" };
    }

    /// <summary>Writes the words before GRANT or REVOKE in a change of default privileges. Any other object needs no such words.</summary>
    private static string FormatDefaultPrivilegesPrefix(SchemaObject schemaObject)
    {
        if (schemaObject.Kind != ObjectKind.DefaultPrivileges)
        {
            return "";
        }

        // For default privileges, the Signature field contains a role. The privileges apply to the objects that this role creates.
        var prefix = $"ALTER DEFAULT PRIVILEGES FOR ROLE {schemaObject.Signature} ";
        if (schemaObject.Schema is not null)
        {
            prefix += $"IN SCHEMA {PostgresNames.Quote(schemaObject.Schema)} ";
        }

        return prefix;
    }

    /// <summary>Writes the words that follow ON.</summary>
    private static string FormatTarget(SchemaObject schemaObject) =>
        schemaObject.Kind switch
        {
            // The name of default privileges is a class of objects, such as "tables".
            ObjectKind.DefaultPrivileges => schemaObject.Name.ToUpperInvariant(),
            ObjectKind.Column => schemaObject.ParentSqlName(),
            ObjectKind.Function or ObjectKind.Procedure or ObjectKind.Aggregate =>
                $"ROUTINE {schemaObject.SqlName()}({schemaObject.Signature})",
            _ => $"{GetObjectClass(schemaObject)} {schemaObject.SqlName()}",
        };
}
