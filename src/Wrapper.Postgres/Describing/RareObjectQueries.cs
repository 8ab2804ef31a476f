using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// The catalog queries for rare kinds of object, such as collations, operators and casts. Their results become part of a schema
/// description. PostgreSQL has no function that prints such an object, so each query builds the CREATE statement itself.
/// </summary>
/// <remarks>
/// Each query selects an object's oid, a column number of 0, the object's schema, a null parent and the object's name. The listed
/// properties follow in order. See <see cref="CatalogQuery"/>. An optional clause is null where the object lacks it, and both
/// <c>concat_ws</c> and <c>format</c> print nothing for a null.
/// </remarks>
internal static class RareObjectQueries
{
    /// <summary>
    /// Selects each entry that <c>ALTER DEFAULT PRIVILEGES</c> has created, with its grants. An entry is named after a class of objects,
    /// such as <c>tables</c>. Several roles can each have an entry of that name. So the role is stored as the signature, which
    /// distinguishes objects with the same name.
    /// </summary>
    public static CatalogQuery DefaultPrivileges
    {
        get
        {
            var objectClass = """
                CASE defaclobjtype WHEN 'r' THEN 'tables' WHEN 'S' THEN 'sequences' WHEN 'f' THEN 'functions'
                    WHEN 'T' THEN 'types' WHEN 'n' THEN 'schemas' ELSE 'large objects' END
                """;

            // An entry for all schemas replaces PostgreSQL's built-in privileges, so the grants are listed relative to those. An entry for
            // a single schema adds to the other privileges, so this expression is null for such an entry. The function acldefault wants a
            // lower-case s for sequences.
            var builtInPrivileges = """
                CASE defaclnamespace WHEN 0 THEN acldefault(translate(defaclobjtype::text, 'S', 's')::"char", defaclrole) END
                """;
            var grants = PrivilegeQueries.GrantList("defaclacl", defaultAcl: "default_acl", ownerOid: "defaclrole");

            var sql = $"""
                SELECT d.oid, 0, n.nspname, NULL, {objectClass},
                  defaclrole::regrole, {grants}
                FROM pg_default_acl d LEFT JOIN pg_namespace n ON n.oid = defaclnamespace,
                  LATERAL (SELECT {builtInPrivileges})
                    found (default_acl)
                """;
            return new CatalogQuery(ObjectKind.DefaultPrivileges, "pg_default_acl", [CatalogQuery.Signature, SchemaProperty.Grants], sql);
        }
    }

    public static IEnumerable<CatalogQuery> List(int serverMajor) =>
        [
            Collations(serverMajor),
            Operators(),
            Casts(),
            TextSearchDictionaries(),
            TextSearchConfigurations(),
            EventTriggers(),
            PublicationQuery.Create(serverMajor),
            DefaultPrivileges,
        ];

    /// <summary>Selects statements such as <c>CREATE COLLATION public.german (provider = icu, locale = 'de')</c>.</summary>
    private static CatalogQuery Collations(int serverMajor)
    {
        // The catalog column for the locale has changed twice, and ICU rules are new in PostgreSQL 16.
        var locale = serverMajor switch
        {
            >= 17 => "colllocale",
            >= 15 => "colliculocale",
            _ => "collcollate",
        };
        var icuRules = serverMajor >= 16 ? "collicurules" : "NULL::text";

        // The provider c is the operating system's C library, which has two locale settings. The other providers have one.
        var sql = $"""
            SELECT l.oid, 0, n.nspname, NULL, l.collname, format('CREATE COLLATION %I.%I (%s)', n.nspname, l.collname, concat_ws(', ',
              CASE collprovider WHEN 'c' THEN format('lc_collate = %L, lc_ctype = %L', collcollate, collctype)
                ELSE format('provider = %s, locale = %L', CASE collprovider WHEN 'i' THEN 'icu' ELSE 'builtin' END,
                  {locale}) END,
              'rules = ' || quote_literal({icuRules}),
              CASE WHEN NOT collisdeterministic THEN 'deterministic = false' END))
            FROM pg_collation l JOIN pg_namespace n ON n.oid = l.collnamespace AND {CatalogSql.IsUserSchema}
            """;
        return new CatalogQuery(ObjectKind.Collation, "pg_collation", [SchemaProperty.Definition], sql);
    }

    /// <summary>
    /// Selects each operator with a signature such as <c>NONE, integer</c> and a statement such as
    /// <c>CREATE OPERATOR public.=== (FUNCTION = int4eq, LEFTARG = integer, RIGHTARG = integer)</c>. An operator without a function is
    /// skipped. PostgreSQL creates such a placeholder when another operator names it as a commutator or a negator.
    /// </summary>
    private static CatalogQuery Operators()
    {
        var leftType = "format_type(nullif(oprleft, 0), NULL)";
        var rightType = "format_type(nullif(oprright, 0), NULL)";
        var sql = $"""
            SELECT o.oid, 0, n.nspname, NULL, o.oprname,
              coalesce({leftType}, 'NONE') || ', ' || coalesce({rightType}, 'NONE'),
              format('CREATE OPERATOR %I.%s (%s)', n.nspname, o.oprname, concat_ws(', ', 'FUNCTION = ' || oprcode,
                'LEFTARG = ' || {leftType}, 'RIGHTARG = ' || {rightType},
                'COMMUTATOR = OPERATOR(' || nullif(oprcom, 0)::regoper || ')',
                'NEGATOR = OPERATOR(' || nullif(oprnegate, 0)::regoper || ')',
                'RESTRICT = ' || nullif(oprrest::oid, 0)::regproc, 'JOIN = ' || nullif(oprjoin::oid, 0)::regproc,
                CASE WHEN oprcanhash THEN 'HASHES' END, CASE WHEN oprcanmerge THEN 'MERGES' END))
            FROM pg_operator o JOIN pg_namespace n ON n.oid = o.oprnamespace AND {CatalogSql.IsUserSchema} WHERE oprcode::oid <> 0
            """;
        return new CatalogQuery(ObjectKind.Operator, "pg_operator", [CatalogQuery.Signature, SchemaProperty.Definition], sql);
    }

    /// <summary>Selects statements such as <c>CREATE CAST (text AS public.mood) WITH INOUT AS ASSIGNMENT</c>.</summary>
    private static CatalogQuery Casts()
    {
        // A cast has no name in PostgreSQL. A description names a cast by its two types, as in: text AS public.mood
        var name = "concat(format_type(castsource, NULL), ' AS ', format_type(casttarget, NULL))";
        var sql = $"""
            SELECT oid, 0, NULL, NULL, name, format('CREATE CAST (%s) %s%s', name,
              CASE castmethod WHEN 'f' THEN 'WITH FUNCTION ' || castfunc::regprocedure WHEN 'i' THEN 'WITH INOUT'
                ELSE 'WITHOUT FUNCTION' END,
              CASE castcontext WHEN 'a' THEN ' AS ASSIGNMENT' WHEN 'i' THEN ' AS IMPLICIT' END)
            FROM pg_cast, {name} name WHERE oid >= {CatalogSql.FirstUserOid}
            """;
        return new CatalogQuery(ObjectKind.Cast, "pg_cast", [SchemaProperty.Definition], sql);
    }

    /// <summary>Selects statements such as <c>CREATE TEXT SEARCH DICTIONARY public.words (TEMPLATE = pg_catalog.simple)</c>.</summary>
    private static CatalogQuery TextSearchDictionaries()
    {
        var sql = $"""
            SELECT d.oid, 0, n.nspname, NULL, d.dictname, format('CREATE TEXT SEARCH DICTIONARY %s (TEMPLATE = %s.%I%s)',
              d.oid::regdictionary, t.tmplnamespace::regnamespace, t.tmplname, ', ' || d.dictinitoption)
            FROM pg_ts_dict d JOIN pg_namespace n ON n.oid = d.dictnamespace AND {CatalogSql.IsUserSchema}
              JOIN pg_ts_template t ON t.oid = d.dicttemplate
            """;
        return new CatalogQuery(ObjectKind.TextSearchDictionary, "pg_ts_dict", [SchemaProperty.Definition], sql);
    }

    /// <summary>
    /// Selects each text search configuration (<c>c</c>) with its parser (<c>p</c>). The definition has several statements.
    /// </summary>
    /// <example>
    /// <code>
    /// CREATE TEXT SEARCH CONFIGURATION public.plain (PARSER = pg_catalog."default");
    /// ALTER TEXT SEARCH CONFIGURATION public.plain ADD MAPPING FOR asciiword WITH public.words, simple
    /// </code>
    /// </example>
    private static CatalogQuery TextSearchConfigurations()
    {
        // This expression prints one ALTER statement for each type of token that the configuration maps to a list of dictionaries.
        var mappingStatements = """
            (SELECT string_agg(format(E';\nALTER TEXT SEARCH CONFIGURATION %s ADD MAPPING FOR %I WITH %s', c.oid::regconfig, alias, list),
                 '' ORDER BY tokid)
               FROM ts_token_type(p.oid), LATERAL (SELECT string_agg(mapdict::regdictionary::text, ', ' ORDER BY mapseqno)
                 FROM pg_ts_config_map WHERE (mapcfg, maptokentype) = (c.oid, tokid)) mapped (list) WHERE list IS NOT NULL)
            """;
        var userConfigurations = $"pg_ts_config c JOIN pg_namespace n ON n.oid = c.cfgnamespace AND {CatalogSql.IsUserSchema}";

        var sql = $"""
            SELECT c.oid, 0, n.nspname, NULL, c.cfgname, format('CREATE TEXT SEARCH CONFIGURATION %s (PARSER = %s.%I)%s',
              c.oid::regconfig, p.prsnamespace::regnamespace, p.prsname,
              {mappingStatements})
            FROM {userConfigurations} JOIN pg_ts_parser p ON p.oid = c.cfgparser
            """;
        return new CatalogQuery(ObjectKind.TextSearchConfiguration, "pg_ts_config", [SchemaProperty.Definition], sql);
    }

    /// <summary>Selects each event trigger with its CREATE statement and its state, such as <c>DISABLE</c>.</summary>
    /// <example><c>CREATE EVENT TRIGGER audit ON ddl_command_end WHEN TAG IN ('CREATE TABLE') EXECUTE FUNCTION public.audit()</c></example>
    private static CatalogQuery EventTriggers()
    {
        var tagFilter = "(SELECT ' WHEN TAG IN (' || string_agg(quote_literal(tag), ', ') || ')' FROM unnest(evttags) tag)";
        var sql = $"""
            SELECT oid, 0, NULL, NULL, evtname, format('CREATE EVENT TRIGGER %I ON %s%s EXECUTE FUNCTION %s()', evtname, evtevent,
              {tagFilter}, evtfoid::regproc),
              {CatalogSql.EnabledState("evtenabled")}
            FROM pg_event_trigger
            """;
        return new CatalogQuery(ObjectKind.EventTrigger, "pg_event_trigger", [SchemaProperty.Definition, SchemaProperty.EnabledState], sql);
    }
}
