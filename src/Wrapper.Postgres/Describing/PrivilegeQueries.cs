using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>The SQL that reads the owners and the grants of database objects for a schema description.</summary>
/// <remarks>
/// PostgreSQL stores an object's privileges in an access control list (ACL). A description does not copy the ACL. It lists how the ACL
/// differs from PostgreSQL's built-in default for that kind of object, as in <c>EXECUTE FROM PUBLIC, EXECUTE TO app</c>. An item with TO is
/// a privilege that was granted, and an item with FROM is a built-in privilege that was revoked.
/// </remarks>
internal static class PrivilegeQueries
{
    /// <summary>Represents the object's owner in a revoked privilege, so that the item does not depend on who the owner is.</summary>
    public const string OwnerPlaceholder = "OWNER";

    /// <summary>
    /// A FROM item (<c>o</c>) with one row for each object that has an owner. Its columns are <c>catalog</c>, <c>oid</c>, <c>owner</c>,
    /// <c>acl</c> and <c>kind</c>. The kind is a letter for the function <c>acldefault</c>, such as 'f' for a function. The ACL and the
    /// kind are null for objects that cannot have grants.
    /// </summary>
    private const string OwnedObjects = $"""
        (SELECT tableoid, oid, relowner, relacl, CASE relkind WHEN 'S' THEN 's' ELSE 'r' END FROM pg_class
           WHERE relkind IN ('r', 'p', 'f', 'v', 'm', 'S') AND {IsUserObject}
         UNION ALL SELECT tableoid, oid, proowner, proacl, 'f' FROM pg_proc WHERE {IsUserObject}
         UNION ALL SELECT tableoid, oid, typowner, typacl, 'T' FROM pg_type WHERE {IsUserObject}
         UNION ALL SELECT tableoid, oid, nspowner, nspacl, 'n' FROM pg_namespace
         UNION ALL SELECT tableoid, oid, stxowner, NULL, NULL FROM pg_statistic_ext
         UNION ALL SELECT tableoid, oid, collowner, NULL, NULL FROM pg_collation WHERE {IsUserObject}
         UNION ALL SELECT tableoid, oid, oprowner, NULL, NULL FROM pg_operator WHERE {IsUserObject}
         UNION ALL SELECT tableoid, oid, dictowner, NULL, NULL FROM pg_ts_dict WHERE {IsUserObject}
         UNION ALL SELECT tableoid, oid, cfgowner, NULL, NULL FROM pg_ts_config WHERE {IsUserObject}
         UNION ALL SELECT tableoid, oid, pubowner, NULL, NULL FROM pg_publication) o (catalog, oid, owner, acl, kind)
        """;

    private const string IsUserObject = $"oid >= {CatalogSql.FirstUserOid}";

    /// <summary>
    /// A FROM item and a WHERE clause for the columns (<c>a</c>) that have grants, in the tables and views that users created.
    /// </summary>
    private const string ColumnsWithGrants =
        $"pg_attribute a WHERE attrelid >= {CatalogSql.FirstUserOid} AND attnum > 0 AND NOT attisdropped AND attacl IS NOT NULL";

    // These two expressions print parts of one ACL entry (g). The grantee 0 represents PUBLIC.
    private const string Grantee = "CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END";
    private const string GrantOption = "CASE WHEN g.is_grantable THEN ' WITH GRANT OPTION' ELSE '' END";

    /// <summary>
    /// Selects items such as <c>UPDATE (email) TO app</c> if the object <c>o</c> is a view. A view's columns are not described as separate
    /// objects, so their grants go into the view's list.
    /// </summary>
    private const string GrantsOnViewColumns = $"""
        SELECT g.privilege_type || ' (' || quote_ident(a.attname) || ') TO ' || {Grantee} || {GrantOption}
        FROM pg_class v JOIN pg_attribute a ON a.attrelid = v.oid, aclexplode(a.attacl) g
        WHERE (v.tableoid, v.oid) = (o.catalog, o.oid) AND v.relkind IN ('v', 'm')
        """;

    /// <summary>
    /// Selects the owner of each object, the grants on each object, and the grants on each column. Each row holds an object's catalog, oid
    /// and column number, the name of a property, and the property's value. See <see cref="PropertyQueries"/>.
    /// </summary>
    public static string OwnersAndGrants
    {
        get
        {
            var selectOwners =
                $"SELECT catalog::regclass::text, oid, 0, '{SchemaProperty.Owner}', owner::regrole::text FROM {OwnedObjects}";

            // A null ACL means that the object has the built-in default, which the SQL calls default_acl. Such an object needs a row only
            // if one of its columns has grants.
            var viewColumnItems = $"UNION {GrantsOnViewColumns}";
            var actualAcl = "coalesce(o.acl, default_acl)";
            var objectGrants = GrantList(actualAcl, defaultAcl: "default_acl", ownerOid: "o.owner", moreItems: viewColumnItems);
            var selectObjectGrants = $"""
                SELECT catalog::regclass::text, oid, 0, '{SchemaProperty.Grants}',
                  {objectGrants}
                FROM {OwnedObjects}, acldefault(kind::"char", owner) default_acl
                WHERE acl IS NOT NULL OR (kind = 'r' AND oid IN (SELECT attrelid FROM {ColumnsWithGrants}))
                """;

            // A column has neither built-in privileges nor an owner.
            var columnGrants = GrantList("a.attacl", defaultAcl: "NULL::aclitem[]", ownerOid: "0");
            var selectColumnGrants = $"""
                SELECT 'pg_class', attrelid, attnum, '{SchemaProperty.Grants}', {columnGrants}
                FROM {ColumnsWithGrants}
                """;

            return string.Join("\nUNION ALL ", selectOwners, selectObjectGrants, selectColumnGrants);
        }
    }

    /// <summary>
    /// Builds an expression that prints how an ACL differs from the built-in default, as a sorted list. The first SELECT finds the granted
    /// privileges, and the second SELECT finds the revoked privileges. Every parameter is SQL.
    /// </summary>
    /// <param name="moreItems">An optional <c>UNION SELECT ...</c> that adds further items to the list.</param>
    public static string GrantList(string acl, string defaultAcl, string ownerOid, string moreItems = "") =>
        $"""
            (SELECT string_agg(item, ', ' ORDER BY item COLLATE "C") FROM (
              SELECT g.privilege_type || ' TO ' || {Grantee} || {GrantOption} FROM aclexplode({acl}) g
              WHERE {IsEntryMissingFrom(defaultAcl)}
              UNION SELECT g.privilege_type || ' FROM ' || CASE g.grantee WHEN {ownerOid} THEN '{OwnerPlaceholder}' ELSE {Grantee} END
              FROM aclexplode({defaultAcl}) g WHERE {IsEntryMissingFrom(acl)}
              {moreItems}) items (item))
            """;

    /// <summary>Builds a condition that is true if an ACL does not have the entry <c>g</c>.</summary>
    private static string IsEntryMissingFrom(string acl) =>
        $"(g.grantee, g.privilege_type) NOT IN (SELECT grantee, privilege_type FROM aclexplode({acl}))";
}
