using System.IO.Enumeration;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Recognises database objects that other programs create, such as connection poolers, monitoring tools and hosting services. The drift
/// check compares a database with the result of its migrations, and must not report these objects as unexpected. In a pattern, <c>*</c>
/// matches any text.
/// </summary>
internal static class ThirdPartyObjects
{
    /// <summary>The schemas that belong to other programs, together with the objects in those schemas.</summary>
    private static readonly string[] SchemaPatterns =
    [
        "_heroku",
        "_timescaledb_*",
        "bucardo",
        "datadog",
        "hdb_catalog", // Hasura
        "heroku_ext",
        "metric_helpers",
        "pganalyze",
        "pgbouncer",
        "pglogical",
        "repack",
        "repmgr",
        "timescaledb_*",
    ];

    /// <summary>The extensions that operators install for monitoring, maintenance and replication.</summary>
    private static readonly string[] ExtensionPatterns =
    [
        "amcheck",
        "hypopg",
        "pg_buffercache",
        "pg_repack",
        "pg_stat_*",
        "pg_wait_sampling",
        "pgaudit",
        "pglogical",
        "pgstattuple",
        "repmgr",
    ];

    /// <summary>The tables, publications and other objects that belong to other programs, in whichever schema the objects are.</summary>
    private static readonly string[] ObjectPatterns =
    [
        "awsdms_*", // AWS Database Migration Service
        "dbz_publication", // Debezium
        "debezium_heartbeat",
        "debezium_signal",
        "supabase_realtime",
    ];

    public static bool Contains(SchemaObject schemaObject)
    {
        if (schemaObject.Kind == ObjectKind.Schema)
        {
            return MatchesAny(SchemaPatterns, schemaObject.Name);
        }

        if (schemaObject.Kind == ObjectKind.Extension)
        {
            return MatchesAny(ExtensionPatterns, schemaObject.Name);
        }

        // This is a member of a table, such as a column or an index. This method is called for a member only if the migrations created its
        // table. An extra member of such a table must be reported, so it is never treated as third-party.
        if (schemaObject.Parent is not null)
        {
            return false;
        }

        return MatchesAny(SchemaPatterns, schemaObject.Schema ?? "") || MatchesAny(ObjectPatterns, schemaObject.Name);
    }

    private static bool MatchesAny(string[] patterns, string name) =>
        patterns.Any(pattern => FileSystemName.MatchesSimpleExpression(pattern, name));
}
