using Wrapper.Sqlite.Dialect;

namespace Wrapper.Sqlite.State;

/// <summary>
/// Writes the SQL that creates and finds dbwrap's two state tables on SQLite. The history lists the applied migrations, and the journal
/// (<c>dbwrap_log</c>) records every attempt to run a migration. The history can be in the format of another migration tool.
/// </summary>
internal sealed class SqliteStateSql : StateSql
{
    /// <summary>
    /// Selects one row for each table of the main database. <c>column_names</c> contains the table's column names, separated by line
    /// breaks. $1 is the schema to list, or null for all schemas. A virtual table, which has no root page, gets no column names. SQLite
    /// could read those only with the table's module, and dbwrap might not have that module. <c>sees_all_rows</c> is always 1, because
    /// SQLite has no row-level security that could hide rows.
    /// </summary>
    private const string SelectTablesWithColumns = """
        SELECT 'main' AS schema_name,
               lower(name) AS table_name,
               1 AS sees_all_rows,
               CASE WHEN rootpage > 0
                    THEN (SELECT group_concat(lower(c.name), char(10)) FROM pragma_table_info(t.name, 'main') c)
               END AS column_names
        FROM main.sqlite_master t
        WHERE type = 'table' AND name NOT LIKE 'sqlite\_%' ESCAPE '\' AND coalesce($1, 'main') = 'main'
        """;

    /// <summary>
    /// Selects the note of a marker (see <see cref="DefineMarker"/>). $1 is the name of the marker's view. The view's SQL ends like
    /// <c>SELECT '4F4B' AS _</c>, where 4F4B is the note. The query extracts the note from that SQL: it takes the text after the first
    /// single quote, and removes the ending <c>' AS _</c>. Selecting from the view itself would fail if the view does not exist.
    /// </summary>
    private const string SelectMarkerNote = """
        SELECT replace(substr(sql, instr(sql, '''') + 1), ''' AS _', '') AS note
        FROM main.sqlite_master WHERE name = $1
        """;

    public override Query SelectTables(string? schema) => new(SelectTablesWithColumns, [schema]);

    /// <summary>
    /// Writes the statements for a marker, which stores a few bytes (the note) in the database without creating a table. dbwrap needs this
    /// because some migration tools refuse their first run on a database that has any table. On SQLite the marker is a view whose
    /// definition contains the note in hexadecimal, such as <c>CREATE VIEW marker AS SELECT '4F4B' AS _</c>.
    /// </summary>
    public override StateMarker DefineMarker(TableLocation location, byte[] note)
    {
        var createView = new Query($"CREATE VIEW {location.Sql} AS SELECT '{Convert.ToHexString(note)}' AS _");
        var dropView = new Query($"DROP VIEW IF EXISTS {location.Sql}");
        var selectNote = new Query(SelectMarkerNote, location.Name);
        return new StateMarker(Set: [createView], Clear: dropView, Find: selectNote);
    }

    /// <summary>
    /// Writes the statements that create a state table. Flyway and golang-migrate create an index on their history table, so dbwrap creates
    /// the same index.
    /// </summary>
    /// <param name="owner">
    /// Says which table to create. For a history table, this is the name of its format, such as <c>flyway</c>. For the journal, it is
    /// <c>dbwrap_log</c>.
    /// </param>
    public override IReadOnlyList<Query> CreateTable(string owner, TableLocation table)
    {
        var createTable = new Query($"CREATE TABLE IF NOT EXISTS {table.Sql} ({GetColumnDefinitions(owner, table)})");
        var quotedTableName = SqliteDialect.Quote(table.Name);
        if (owner == "flyway")
        {
            var quotedIndexName = SqliteDialect.Quote($"{table.Name}_s_idx");
            return [createTable, new Query($"CREATE INDEX IF NOT EXISTS {quotedIndexName} ON {quotedTableName} (success)")];
        }

        if (owner == "golang-migrate")
        {
            return [createTable, new Query($"CREATE UNIQUE INDEX IF NOT EXISTS version_unique ON {quotedTableName} (version)")];
        }

        return [createTable];
    }

    /// <summary>Returns the column definitions of a state table. Another tool's history gets the columns that the tool creates.</summary>
    private static string GetColumnDefinitions(string owner, TableLocation table) =>
        owner switch
        {
            StateTables.JournalName => """
                id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
                action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
                started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
                atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text
                """,

            // "native" is dbwrap's own format.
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
