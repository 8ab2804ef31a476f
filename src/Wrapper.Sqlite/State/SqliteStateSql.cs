using Wrapper.Sqlite.Dialect;

namespace Wrapper.Sqlite.State;

internal sealed class SqliteStateSql : StateSql
{
    // A virtual table has no root page, and its columns cannot be asked for without its module.
    public override Query SelectTables(string? schema) =>
        new(
            """
            SELECT 'main', lower(name), 1,
                CASE WHEN rootpage > 0 THEN (SELECT group_concat(lower(c.name), char(10)) FROM pragma_table_info(t.name, 'main') c) END
            FROM main.sqlite_master t WHERE type = 'table' AND name NOT LIKE 'sqlite\_%' ESCAPE '\' AND coalesce($1, 'main') = 'main'
            """,
            [schema]
        );

    public override StateMarker DefineMarker(TableLocation location, byte[] note) =>
        new(
            [new($"CREATE VIEW {location.Sql} AS SELECT '{Convert.ToHexString(note)}' AS _")],
            new($"DROP VIEW IF EXISTS {location.Sql}"),
            new("SELECT replace(substr(sql, instr(sql, '''') + 1), ''' AS _', '') FROM main.sqlite_master WHERE name = $1", location.Name)
        );

    public override IReadOnlyList<Query> CreateTable(string owner, TableLocation table)
    {
        var (create, name) = ($"CREATE TABLE IF NOT EXISTS {table.Sql} ({Columns(owner, table)})", SqliteDialect.Quote(table.Name));
        return owner switch
        {
            "flyway" =>
            [
                new(create),
                new($"CREATE INDEX IF NOT EXISTS {SqliteDialect.Quote($"{table.Name}_s_idx")} ON {name} (success)"),
            ],
            "golang-migrate" => [new(create), new($"CREATE UNIQUE INDEX IF NOT EXISTS version_unique ON {name} (version)")],
            _ => [new(create)],
        };
    }

    private static string Columns(string owner, TableLocation table) =>
        owner switch
        {
            StateTables.JournalName => """
                id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
                action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
                started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
                atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text
                """,
            "native" => """
                version INTEGER PRIMARY KEY, name text NOT NULL, applied_at text NOT NULL DEFAULT CURRENT_TIMESTAMP, checksum text NOT NULL,
                execution_time_ms bigint NOT NULL
                """,
            "dbmate" => "version varchar(128) PRIMARY KEY",
            "dbup" => $"""
                SchemaVersionID INTEGER CONSTRAINT {SqliteDialect.Quote($"PK_{table.Name}_Id")} PRIMARY KEY AUTOINCREMENT NOT NULL,
                ScriptName TEXT NOT NULL, Applied DATETIME NOT NULL
                """,
            "diesel" => "version VARCHAR(50) PRIMARY KEY NOT NULL, run_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP",
            "drizzle" => "id SERIAL PRIMARY KEY, hash text NOT NULL, created_at numeric",
            "flyway" => $"""
                installed_rank INT NOT NULL CONSTRAINT {SqliteDialect.Quote($"{table.Name}_pk")} PRIMARY KEY, version VARCHAR(50),
                description VARCHAR(200) NOT NULL, type VARCHAR(20) NOT NULL, script VARCHAR(1000) NOT NULL, checksum INT,
                installed_by VARCHAR(100) NOT NULL, installed_on TEXT NOT NULL DEFAULT (strftime('%Y-%m-%d %H:%M:%f', 'now')),
                execution_time INT NOT NULL, success BOOLEAN NOT NULL
                """,
            "golang-migrate" => "version uint64, dirty bool",
            "goose" => """
                id INTEGER PRIMARY KEY AUTOINCREMENT, version_id INTEGER NOT NULL, is_applied INTEGER NOT NULL,
                tstamp TIMESTAMP DEFAULT (datetime('now'))
                """,
            "node-pg-migrate" => "id INTEGER PRIMARY KEY, name varchar(255) NOT NULL, run_on timestamp NOT NULL",
            "prisma" => """
                id TEXT PRIMARY KEY NOT NULL, checksum TEXT NOT NULL, finished_at DATETIME, migration_name TEXT NOT NULL, logs TEXT,
                rolled_back_at DATETIME, started_at DATETIME NOT NULL DEFAULT current_timestamp,
                applied_steps_count INTEGER UNSIGNED NOT NULL DEFAULT 0
                """,
            "sourcegraph" => """
                id integer PRIMARY KEY, migration_logs_schema_version integer NOT NULL, schema text NOT NULL, version integer NOT NULL,
                up boolean NOT NULL, started_at timestamptz NOT NULL, finished_at timestamptz, success boolean, error_message text,
                backfilled boolean NOT NULL DEFAULT false
                """,
            "sql-migrate" => "id varchar(255) NOT NULL PRIMARY KEY, applied_at datetime",
            "sqlx" => """
                version BIGINT PRIMARY KEY, description TEXT NOT NULL, installed_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP,
                success BOOLEAN NOT NULL, checksum BLOB NOT NULL, execution_time BIGINT NOT NULL
                """,
            _ => throw new ArgumentOutOfRangeException(nameof(owner), owner, "No such table is known."),
        };
}
