using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// The catalog queries that read tuning settings for a schema description, such as a column's storage or a table's access method. Each row
/// holds an object's catalog, oid and column number, the name of a property, and the property's value. See <see cref="PropertyQueries"/>.
/// </summary>
/// <remarks>A setting that has PostgreSQL's default value is selected as null or not at all, so a description does not show it.</remarks>
internal static class TuningQueries
{
    private const int FirstMajorWithStatisticsTargets = 13;
    private const int FirstMajorWithColumnCompression = 14;

    /// <summary>
    /// Selects the indexes that <c>CLUSTER ON</c> has marked. The index of a primary key, a unique constraint or an exclusion constraint is
    /// not described separately, so for such an index the query selects the constraint. Foreign keys (contype f) are excluded, because
    /// their <c>conindid</c> is an index of the referenced table.
    /// </summary>
    public const string ClusteredIndexes = $"""
        SELECT {AddressOfConstraintOrIndex}, '{SchemaProperty.Clustered}', '{SchemaProperty.FlagOn}'
        FROM pg_index i LEFT JOIN pg_constraint k ON k.conindid = i.indexrelid AND k.contype <> 'f' WHERE i.indisclustered
        """;

    private const string AddressOfConstraintOrIndex = "coalesce(k.tableoid::regclass, 'pg_class'), coalesce(k.oid, i.indexrelid), 0";

    /// <summary>
    /// Selects the options, such as <c>fillfactor='80'</c>, of the index of each primary key and unique constraint. The printed definition
    /// of these constraints omits the options. Exclusion constraints are not selected, because their definition includes the options.
    /// </summary>
    public static string IndexOptionsOfKeys =>
        $"""
            SELECT 'pg_constraint', k.oid, 0, '{SchemaProperty.IndexOptions}', {CatalogSql.OptionList("x.reloptions")}
            FROM pg_constraint k JOIN pg_class x ON x.oid = k.conindid WHERE k.contype IN ('p', 'u') AND x.reloptions IS NOT NULL
            """;

    /// <summary>
    /// Selects up to three settings of each table, materialized view and sequence: whether a sequence is unlogged, an access method other
    /// than <c>heap</c>, and the options of the TOAST table in which PostgreSQL stores the table's large values.
    /// </summary>
    public static string RelationSettings
    {
        get
        {
            var unloggedSequence = "CASE WHEN (c.relkind, c.relpersistence) = ('S', 'u') THEN 'UNLOGGED' END";
            var accessMethod = "(SELECT quote_ident(amname) FROM pg_am WHERE oid = c.relam AND amtype = 't' AND amname <> 'heap')";
            var toastOptions = CatalogSql.OptionList("(SELECT reloptions FROM pg_class WHERE oid = c.reltoastrelid)", namePrefix: "toast.");
            return $"""
                SELECT 'pg_class', c.oid, 0, property, value FROM pg_class c, LATERAL (VALUES
                  ('{SchemaProperty.Persistence}', {unloggedSequence}),
                  ('{SchemaProperty.AccessMethod}', {accessMethod}),
                  ('{SchemaProperty.ToastOptions}', {toastOptions})
                ) found (property, value) WHERE c.oid >= {CatalogSql.FirstUserOid} AND value IS NOT NULL
                """;
        }
    }

    /// <summary>
    /// Selects up to four settings of each column: a storage that differs from that of the column's type, the compression method, the
    /// statistics target (-1 means the default), and options for the planner such as <c>n_distinct</c>.
    /// </summary>
    public static string ColumnSettings(int serverMajor)
    {
        var compressionCode = serverMajor >= FirstMajorWithColumnCompression ? "a.attcompression" : "''";
        var isColumnOfUserRelation = $"a.attrelid >= {CatalogSql.FirstUserOid} AND a.attnum > 0";
        return $"""
            SELECT 'pg_class', a.attrelid, a.attnum, property, value FROM pg_type t, pg_attribute a, LATERAL (VALUES
              ('{SchemaProperty.Storage}', CASE nullif(a.attstorage, t.typstorage)
                WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' WHEN 'x' THEN 'EXTENDED' END),
              ('{SchemaProperty.Compression}', CASE {compressionCode} WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END),
              ('{SchemaProperty.StatisticsTarget}', nullif(a.attstattarget, -1)::text),
              ('{SchemaProperty.PlannerOptions}', {CatalogSql.OptionList("a.attoptions")})
            ) found (property, value) WHERE t.oid = a.atttypid AND {isColumnOfUserRelation} AND value IS NOT NULL
            """;
    }

    /// <summary>Selects the statistics target of each object that <c>CREATE STATISTICS</c> has created. -1 means the default.</summary>
    public static string StatisticsTargets(int serverMajor)
    {
        var target = serverMajor >= FirstMajorWithStatisticsTargets ? "stxstattarget" : "-1";
        return $"SELECT 'pg_statistic_ext', oid, 0, '{SchemaProperty.StatisticsTarget}', nullif({target}, -1)::text FROM pg_statistic_ext";
    }
}
