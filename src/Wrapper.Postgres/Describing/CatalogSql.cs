namespace Wrapper.Postgres.Describing;

/// <summary>
/// Shared pieces of SQL for the queries on PostgreSQL's catalogs. The comment on each piece says which table aliases the query must use,
/// such as <c>n</c> for <c>pg_namespace</c>.
/// </summary>
internal static class CatalogSql
{
    /// <summary>The lowest oid that an object created by a user can have. The objects that come with PostgreSQL have lower oids.</summary>
    public const string FirstUserOid = "16384";

    /// <summary>A condition that is true if <c>pg_namespace n</c> is not one of PostgreSQL's system schemas.</summary>
    public const string IsUserSchema = "n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'";

    /// <summary>A FROM item for the tables, views, sequences and indexes (<c>c</c>) in the users' schemas (<c>n</c>).</summary>
    public const string UserRelations = $"pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace AND {IsUserSchema}";

    /// <summary>An expression that prints the settings of <c>pg_sequence s</c>.</summary>
    /// <example><c>START WITH 1, INCREMENT BY 1, MINVALUE 1, MAXVALUE 32767, CACHE 1, NO CYCLE</c></example>
    public const string SequenceOptions = """
        'START WITH ' || s.seqstart || ', INCREMENT BY ' || s.seqincrement || ', MINVALUE ' || s.seqmin || ', MAXVALUE ' || s.seqmax
          || ', CACHE ' || s.seqcache || CASE WHEN s.seqcycle THEN ', CYCLE' ELSE ', NO CYCLE' END
        """;

    /// <summary>
    /// Builds an expression that prints an array of options as a sorted list. The result is null if there are no options.
    /// </summary>
    /// <example><c>autovacuum_enabled='false', fillfactor='90'</c></example>
    /// <param name="optionArray">An expression for the array, such as <c>c.reloptions</c>.</param>
    /// <param name="namePrefix">Text to put before the name of each option, such as <c>toast.</c>.</param>
    public static string OptionList(string optionArray, string namePrefix = "") =>
        $"(SELECT string_agg(format('{namePrefix}%s=%L', option_name, option_value), ', ' ORDER BY option_name)"
        + $" FROM pg_options_to_table({optionArray}))";

    /// <summary>
    /// Builds an expression that prints the name of a collation. The name has its schema unless the collation is built in. The result is
    /// null if the collation is the one that the type has by default.
    /// </summary>
    public static string NonDefaultCollation(string collationOid, string defaultCollationOid) =>
        $"""
            CASE WHEN {collationOid} <> {defaultCollationOid} THEN
              (SELECT concat(nullif(l.collnamespace::regnamespace::text, 'pg_catalog') || '.', quote_ident(l.collname))
               FROM pg_collation l WHERE l.oid = {collationOid}) END
            """;

    /// <summary>
    /// Builds an expression that prints the state of a trigger or a rule in the words of <c>ALTER TABLE</c>. The result is null for the
    /// normal state, which is enabled.
    /// </summary>
    /// <param name="stateColumn">The catalog column with the one-letter state, such as <c>t.tgenabled</c>.</param>
    public static string EnabledState(string stateColumn) =>
        $"CASE {stateColumn} WHEN 'D' THEN 'DISABLE' WHEN 'R' THEN 'ENABLE REPLICA' WHEN 'A' THEN 'ENABLE ALWAYS' END";
}
