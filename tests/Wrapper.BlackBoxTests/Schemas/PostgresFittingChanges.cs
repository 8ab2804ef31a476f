namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>Changes by hand that leave an object's definition alone. Some change nothing at all, and the server refuses others.</summary>
public static class PostgresFittingChanges
{
    /// <summary>To the rarer objects of a <see cref="DrawnSchema"/>.</summary>
    public static readonly string[] Rare =
    [
        "DROP OPERATOR side.=== (integer, integer)",
        "DROP CAST (text AS mood)",
        "ALTER COLLATION bytes RENAME TO octets",
        "ALTER TEXT SEARCH CONFIGURATION plain DROP MAPPING FOR email",
        "ALTER TEXT SEARCH DICTIONARY words (ACCEPT = false)",
        "ALTER EVENT TRIGGER noted DISABLE",
        "DROP EVENT TRIGGER noted",
        "ALTER PUBLICATION b0 SET (publish = 'truncate')",
        "ALTER STATISTICS s0 SET STATISTICS 7",
        "CREATE PUBLICATION extra WITH (publish = 'insert')",
        "ALTER DEFAULT PRIVILEGES IN SCHEMA public REVOKE SELECT ON TABLES FROM pg_read_all_stats",
        "ALTER DEFAULT PRIVILEGES GRANT INSERT ON TABLES TO pg_monitor",
        "ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC",
    ];

    public static IEnumerable<string> For(Described item)
    {
        var (name, table) = (item.Sql, item.Parent?.Sql);
        var (word, column) = (item.List[..^1].Replace('_', ' '), $"ALTER TABLE {table} ALTER {item.Quoted}");
        return item.List switch
        {
            "tables" or "views" or "materialized_views" =>
            [
                $"COMMENT ON {word} {name} IS 'by hand'",
                $"COMMENT ON {word} {name} IS NULL",
                $"GRANT DELETE ON {name} TO PUBLIC",
                $"REVOKE SELECT ON {name} FROM pg_monitor",
                $"REVOKE TRUNCATE ON {name} FROM CURRENT_USER",
                $"ALTER TABLE {name} OWNER TO pg_monitor",
                $"ALTER TABLE {name} SET WITHOUT CLUSTER",
                $"ALTER TABLE {name} SET (toast.autovacuum_enabled = off)",
                $"COMMENT ON COLUMN {name}.shown IS 'by hand'",
                $"ALTER VIEW {name} ALTER id DROP DEFAULT",
            ],
            "functions" or "sequences" or "domains" =>
            [
                $"COMMENT ON {word} {name} IS 'by hand'",
                $"GRANT ALL ON {word} {name} TO pg_monitor",
                $"REVOKE ALL ON {word} {name} FROM PUBLIC",
                $"ALTER {word} {name} OWNER TO pg_monitor",
            ],
            "columns" =>
            [
                $"COMMENT ON COLUMN {table}.{item.Quoted} IS 'by hand'",
                $"GRANT SELECT ({item.Quoted}) ON {table} TO pg_monitor",
                $"{column} SET STATISTICS 7",
                $"{column} SET STORAGE EXTERNAL",
                $"{column} SET COMPRESSION pglz",
                $"{column} TYPE {item["type"]}",
                $"{column} TYPE numeric(12, 4)",
                $"{column} TYPE text",
                $"{column} DROP NOT NULL; ALTER TABLE {table} ADD NOT NULL {item.Quoted} NOT VALID",
            ],
            "constraints" or "triggers" =>
            [
                $"COMMENT ON {word} {item.Quoted} ON {table} IS 'by hand'",
                $"ALTER TABLE {table} ALTER {word} {item.Quoted} NOT ENFORCED",
                $"ALTER INDEX {name} SET (fillfactor = 60)",
            ],
            "indexes" =>
            [
                $"COMMENT ON INDEX {name} IS 'by hand'",
                $"ALTER TABLE {table} CLUSTER ON {item.Quoted}",
                $"REINDEX INDEX {name}",
            ],
            _ => [],
        };
    }
}
