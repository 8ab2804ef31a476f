using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.State;

/// <summary>
/// Writes PostgreSQL's SQL for creating and finding the state tables. The state tables are the history, which lists the applied migrations,
/// and the journal (<c>dbwrap_log</c>), which records every attempt.
/// </summary>
internal sealed class PostgresStateSql : StateSql
{
    /// <summary>
    /// Selects the users' permanent tables in the schema $1, or in all schemas if $1 is null. Tables of extensions are left out, and oids
    /// below 16384 belong to PostgreSQL itself. The columns are the schema, the table's name, whether this login can read all rows, and the
    /// names of the table's columns with one name on each line.
    /// </summary>
    private const string SelectUserTables = """
        SELECT n.nspname, c.relname,
            pg_catalog.has_schema_privilege(n.oid, 'USAGE') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')
                AND NOT (c.relrowsecurity AND pg_catalog.row_security_active(c.oid)),
            (SELECT string_agg(attname, chr(10) ORDER BY attnum) FROM pg_catalog.pg_attribute
                WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped)
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid >= 16384 AND c.relkind IN ('r', 'p') AND c.relpersistence <> 't' AND n.nspname = coalesce($1::name, n.nspname)
            AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e')
        """;

    /// <summary>Selects the comment on the composite type $1. The query returns no row if the type does not exist.</summary>
    private const string SelectTypeComment =
        "SELECT pg_catalog.obj_description(reltype, 'pg_type') FROM pg_catalog.pg_class WHERE oid = pg_catalog.to_regclass($1)";

    /// <summary>Returns the statements that create a state table if the table does not exist.</summary>
    /// <param name="owner">
    /// Selects the column definitions; it is not a database role. For a history, this is the migration tool's name, such as <c>flyway</c>.
    /// For the journal, it is <see cref="StateTables.JournalName"/>.
    /// </param>
    public override IReadOnlyList<Query> CreateTable(string owner, TableLocation table)
    {
        var columns = StateTableColumns.Define(owner, table);
        var createTable = new Query($"CREATE TABLE IF NOT EXISTS {table.Sql} ({columns})");
        if (owner != "flyway")
        {
            return [createTable];
        }

        // Flyway also creates an index on its history table.
        var indexName = PostgresDialect.Quote($"{table.Name}_s_idx");
        var createIndex = new Query($"CREATE INDEX IF NOT EXISTS {indexName} ON {table.Sql} (success)");
        return [createTable, createIndex];
    }

    /// <summary>
    /// Returns the statements that write, remove and read a marker. A marker stores a note in the database without creating a table. On
    /// PostgreSQL the marker is an empty composite type. The note is that type's comment, in hexadecimal.
    /// </summary>
    public override StateMarker DefineMarker(TableLocation location, byte[] note)
    {
        var createType = new Query($"CREATE TYPE {location.Sql} AS ()");
        var storeNote = new Query($"COMMENT ON TYPE {location.Sql} IS '{Convert.ToHexString(note)}'");
        var dropType = new Query($"DROP TYPE IF EXISTS {location.Sql}");
        var selectNote = new Query(SelectTypeComment, location.Sql);
        return new StateMarker(Set: [createType, storeNote], Clear: dropType, Find: selectNote);
    }

    /// <summary>Returns the query that lists the users' tables. dbwrap searches that list for the history table of another tool.</summary>
    public override Query SelectTables(string? schema) => new(SelectUserTables, [schema]);
}
