using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Describing.CatalogQuery;

namespace Wrapper.Postgres.Describing;

/// <summary>The kinds that few schemas have. Each is described by the SQL that creates it.</summary>
internal static class RareQueries
{
    public static IEnumerable<CatalogQuery> All(int major) =>
        [Collations(major), Operators, Casts, Dictionaries, Configurations, EventTriggers, Publications(major), DefaultPrivileges];

    private static CatalogQuery Operators =>
        new(
            ObjectKind.Operator,
            "pg_operator",
            [Signature, SchemaProperty.Definition],
            $"""
            SELECT o.oid, 0, n.nspname, NULL, o.oprname,
              coalesce(format_type(nullif(oprleft, 0), NULL), 'NONE') || ', ' || coalesce(format_type(nullif(oprright, 0), NULL), 'NONE'),
              format('CREATE OPERATOR %I.%s (%s)', n.nspname, o.oprname, concat_ws(', ', 'FUNCTION = ' || oprcode,
                'LEFTARG = ' || format_type(nullif(oprleft, 0), NULL), 'RIGHTARG = ' || format_type(nullif(oprright, 0), NULL),
                'COMMUTATOR = OPERATOR(' || nullif(oprcom, 0)::regoper || ')',
                'NEGATOR = OPERATOR(' || nullif(oprnegate, 0)::regoper || ')',
                'RESTRICT = ' || nullif(oprrest::oid, 0)::regproc, 'JOIN = ' || nullif(oprjoin::oid, 0)::regproc,
                CASE WHEN oprcanhash THEN 'HASHES' END, CASE WHEN oprcanmerge THEN 'MERGES' END))
            FROM pg_operator o JOIN pg_namespace n ON n.oid = o.oprnamespace AND {UserSchema} WHERE oprcode::oid <> 0
            """
        );

    private static CatalogQuery Casts =>
        new(
            ObjectKind.Cast,
            "pg_cast",
            [SchemaProperty.Definition],
            """
            SELECT oid, 0, NULL, NULL, name, format('CREATE CAST (%s) %s%s', name,
              CASE castmethod WHEN 'f' THEN 'WITH FUNCTION ' || castfunc::regprocedure WHEN 'i' THEN 'WITH INOUT'
                ELSE 'WITHOUT FUNCTION' END,
              CASE castcontext WHEN 'a' THEN ' AS ASSIGNMENT' WHEN 'i' THEN ' AS IMPLICIT' END)
            FROM pg_cast, concat(format_type(castsource, NULL), ' AS ', format_type(casttarget, NULL)) name WHERE oid >= 16384
            """
        );

    private static CatalogQuery Dictionaries =>
        new(
            ObjectKind.TextSearchDictionary,
            "pg_ts_dict",
            [SchemaProperty.Definition],
            $"""
            SELECT d.oid, 0, n.nspname, NULL, d.dictname, format('CREATE TEXT SEARCH DICTIONARY %s (TEMPLATE = %s.%I%s)',
              d.oid::regdictionary, t.tmplnamespace::regnamespace, t.tmplname, ', ' || d.dictinitoption)
            FROM pg_ts_dict d JOIN pg_namespace n ON n.oid = d.dictnamespace AND {UserSchema}
              JOIN pg_ts_template t ON t.oid = d.dicttemplate
            """
        );

    private static CatalogQuery Configurations =>
        new(
            ObjectKind.TextSearchConfiguration,
            "pg_ts_config",
            [SchemaProperty.Definition],
            $"""
            SELECT c.oid, 0, n.nspname, NULL, c.cfgname, format('CREATE TEXT SEARCH CONFIGURATION %s (PARSER = %s.%I)%s',
              c.oid::regconfig, p.prsnamespace::regnamespace, p.prsname,
              (SELECT string_agg(format(E';\nALTER TEXT SEARCH CONFIGURATION %s ADD MAPPING FOR %I WITH %s', c.oid::regconfig, alias, list),
                 '' ORDER BY tokid)
               FROM ts_token_type(p.oid), LATERAL (SELECT string_agg(mapdict::regdictionary::text, ', ' ORDER BY mapseqno)
                 FROM pg_ts_config_map WHERE (mapcfg, maptokentype) = (c.oid, tokid)) mapped (list) WHERE list IS NOT NULL))
            FROM pg_ts_config c JOIN pg_namespace n ON n.oid = c.cfgnamespace AND {UserSchema} JOIN pg_ts_parser p ON p.oid = c.cfgparser
            """
        );

    private static CatalogQuery EventTriggers =>
        new(
            ObjectKind.EventTrigger,
            "pg_event_trigger",
            [SchemaProperty.Definition, SchemaProperty.Firing],
            $"""
            SELECT oid, 0, NULL, NULL, evtname, format('CREATE EVENT TRIGGER %I ON %s%s EXECUTE FUNCTION %s()', evtname, evtevent,
              (SELECT ' WHEN TAG IN (' || string_agg(quote_literal(tag), ', ') || ')' FROM unnest(evttags) tag), evtfoid::regproc),
              {RelationQueries.Firing("evtenabled")}
            FROM pg_event_trigger
            """
        );

    // The name says for which kind of object, and the signature for whose.
    public static CatalogQuery DefaultPrivileges =>
        new(
            ObjectKind.DefaultPrivileges,
            "pg_default_acl",
            [Signature, SchemaProperty.Grants],
            $"""
            SELECT d.oid, 0, n.nspname, NULL, CASE defaclobjtype WHEN 'r' THEN 'tables' WHEN 'S' THEN 'sequences' WHEN 'f' THEN 'functions'
                WHEN 'T' THEN 'types' WHEN 'n' THEN 'schemas' ELSE 'large objects' END,
              defaclrole::regrole, {Annotations.Grants("defaclacl", "usual", "defaclrole")}
            FROM pg_default_acl d LEFT JOIN pg_namespace n ON n.oid = defaclnamespace,
              LATERAL (SELECT CASE defaclnamespace WHEN 0 THEN acldefault(translate(defaclobjtype::text, 'S', 's')::"char", defaclrole) END)
                found (usual)
            """
        );

    private static CatalogQuery Collations(int major) =>
        new(
            ObjectKind.Collation,
            "pg_collation",
            [SchemaProperty.Definition],
            $"""
            SELECT l.oid, 0, n.nspname, NULL, l.collname, format('CREATE COLLATION %I.%I (%s)', n.nspname, l.collname, concat_ws(', ',
              CASE collprovider WHEN 'c' THEN format('lc_collate = %L, lc_ctype = %L', collcollate, collctype)
                ELSE format('provider = %s, locale = %L', CASE collprovider WHEN 'i' THEN 'icu' ELSE 'builtin' END,
                  {(major >= 17 ? "colllocale" : major >= 15 ? "colliculocale" : "collcollate")}) END,
              'rules = ' || quote_literal({(major >= 16 ? "collicurules" : "NULL::text")}),
              CASE WHEN NOT collisdeterministic THEN 'deterministic = false' END))
            FROM pg_collation l JOIN pg_namespace n ON n.oid = l.collnamespace AND {UserSchema}
            """
        );

    private static CatalogQuery Publications(int major)
    {
        const string Filtered = """
            , (SELECT ' (' || string_agg(quote_ident(attname), ', ' ORDER BY attname) || ')' FROM pg_attribute
               WHERE attrelid = prrelid AND attnum = ANY (prattrs)), ' WHERE (' || pg_get_expr(prqual, prrelid, true) || ')'
            """;
        const string Schemas = """
            UNION ALL SELECT 'TABLES IN SCHEMA ' || pnnspid::regnamespace FROM pg_publication_namespace WHERE pnpubid = p.oid
            """;
        return new(
            ObjectKind.Publication,
            "pg_publication",
            [SchemaProperty.Definition],
            $"""
            SELECT p.oid, 0, NULL, NULL, pubname, format('CREATE PUBLICATION %I%s WITH (publish = %L%s%s)', pubname,
              CASE WHEN puballtables THEN ' FOR ALL TABLES' ELSE (
                SELECT ' FOR ' || replace(string_agg(item, ', ' ORDER BY item COLLATE "C"), ', TABLE ONLY ', ', ONLY ') FROM (
                  SELECT concat('TABLE ONLY ', prrelid::regclass{(
                major >= 15 ? Filtered : ""
            )}) FROM pg_publication_rel WHERE prpubid = p.oid
                  {(major >= 15 ? Schemas : "")}) items (item)) END,
              concat_ws(', ', CASE WHEN pubinsert THEN 'insert' END, CASE WHEN pubupdate THEN 'update' END,
                CASE WHEN pubdelete THEN 'delete' END, CASE WHEN pubtruncate THEN 'truncate' END),
              CASE WHEN {(major >= 13 ? "pubviaroot" : "false")} THEN ', publish_via_partition_root = true' END,
              CASE WHEN {(major >= 18 ? "pubgencols = 's'" : "false")} THEN ', publish_generated_columns = stored' END)
            FROM pg_publication p
            """
        );
    }
}
