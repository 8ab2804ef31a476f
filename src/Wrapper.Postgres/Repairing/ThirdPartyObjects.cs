using System.IO.Enumeration;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>What poolers, monitors, replicators and hosting services put into the databases that they look after.</summary>
internal static class ThirdPartyObjects
{
    private static readonly string[] Schemas =
    [
        "_heroku",
        "_timescaledb_*",
        "bucardo",
        "datadog",
        "hdb_catalog",
        "heroku_ext",
        "metric_helpers",
        "pganalyze",
        "pgbouncer",
        "pglogical",
        "repack",
        "repmgr",
        "timescaledb_*",
    ];

    private static readonly string[] Extensions =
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

    private static readonly string[] Objects =
    [
        "awsdms_*",
        "dbz_publication",
        "debezium_heartbeat",
        "debezium_signal",
        "supabase_realtime",
    ];

    public static bool Keep(SchemaObject item) =>
        item.Kind switch
        {
            ObjectKind.Schema => IsAmong(Schemas, item.Name),
            ObjectKind.Extension => IsAmong(Extensions, item.Name),
            _ => item.Parent is null && (IsAmong(Schemas, item.Schema ?? "") || IsAmong(Objects, item.Name)),
        };

    private static bool IsAmong(string[] patterns, string name) =>
        Array.Exists(patterns, pattern => FileSystemName.MatchesSimpleExpression(pattern, name));
}
