using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// The catalog query that lists publications, which define the tables that logical replication sends. The query builds the CREATE statement
/// of each publication (<c>p</c>) for a schema description. See <see cref="CatalogQuery"/> for the fields of a row.
/// </summary>
/// <example>
/// <code>
/// CREATE PUBLICATION feed FOR TABLE ONLY public.orders (id, state) WHERE (id > 9), ONLY public.users WITH (publish = 'insert, update')
/// </code>
/// </example>
internal static class PublicationQuery
{
    private const int FirstMajorWithPartitionRootOption = 13;
    private const int FirstMajorWithFiltersAndSchemas = 15;
    private const int FirstMajorWithGeneratedColumnsOption = 18;

    /// <summary>
    /// Two further arguments for the <c>concat</c> in <see cref="BuildForClause"/>, which is why the text starts with a comma. They print
    /// the column list and the row filter of a published table, such as <c>(id, state) WHERE (id > 9)</c>.
    /// </summary>
    private const string ColumnListAndRowFilter = """
        , (SELECT ' (' || string_agg(quote_ident(attname), ', ' ORDER BY attname) || ')' FROM pg_attribute
           WHERE attrelid = prrelid AND attnum = ANY (prattrs)), ' WHERE (' || pg_get_expr(prqual, prrelid, true) || ')'
        """;

    /// <summary>Adds an item for each schema that is published as a whole.</summary>
    private const string PublishedSchemas = """
        UNION ALL SELECT 'TABLES IN SCHEMA ' || pnnspid::regnamespace FROM pg_publication_namespace WHERE pnpubid = p.oid
        """;

    /// <summary>An expression that prints the published operations, such as <c>insert, update</c>.</summary>
    private const string PublishedOperations = """
        concat_ws(', ', CASE WHEN pubinsert THEN 'insert' END, CASE WHEN pubupdate THEN 'update' END,
            CASE WHEN pubdelete THEN 'delete' END, CASE WHEN pubtruncate THEN 'truncate' END)
        """;

    public static CatalogQuery Create(int serverMajor)
    {
        var publishesViaRoot = serverMajor >= FirstMajorWithPartitionRootOption ? "pubviaroot" : "false";
        var publishesGeneratedColumns = serverMajor >= FirstMajorWithGeneratedColumnsOption ? "pubgencols = 's'" : "false";

        var sql = $"""
            SELECT p.oid, 0, NULL, NULL, pubname, format('CREATE PUBLICATION %I%s WITH (publish = %L%s%s)', pubname,
              {BuildForClause(serverMajor)},
              {PublishedOperations},
              CASE WHEN {publishesViaRoot} THEN ', publish_via_partition_root = true' END,
              CASE WHEN {publishesGeneratedColumns} THEN ', publish_generated_columns = stored' END)
            FROM pg_publication p
            """;
        return new CatalogQuery(ObjectKind.Publication, "pg_publication", [SchemaProperty.Definition], sql);
    }

    /// <summary>
    /// Builds an expression that prints <c>FOR ALL TABLES</c>, or <c>FOR</c> with a sorted list of tables and schemas. The result is null
    /// for an empty publication. <c>replace</c> removes the word TABLE from all tables but the first, because old servers accept it only
    /// once.
    /// </summary>
    private static string BuildForClause(int serverMajor)
    {
        var hasFiltersAndSchemas = serverMajor >= FirstMajorWithFiltersAndSchemas;
        var tableFilters = hasFiltersAndSchemas ? ColumnListAndRowFilter : "";
        var schemaItems = hasFiltersAndSchemas ? PublishedSchemas : "";
        return $"""
            CASE WHEN puballtables THEN ' FOR ALL TABLES' ELSE (
                SELECT ' FOR ' || replace(string_agg(item, ', ' ORDER BY item COLLATE "C"), ', TABLE ONLY ', ', ONLY ') FROM (
                  SELECT concat('TABLE ONLY ', prrelid::regclass{tableFilters}) FROM pg_publication_rel WHERE prpubid = p.oid
                  {schemaItems}) items (item)) END
            """;
    }
}
