using Wrapper.Migrations.Databases;

namespace Wrapper.Postgres;

/// <summary>Finds the state tables, wherever a migration has since pointed the search path.</summary>
internal static class StateLocator
{
    // No join: planning one costs a new session milliseconds, on every start.
    private const string Columns = """
        SELECT attname FROM pg_catalog.pg_attribute WHERE attrelid = pg_catalog.to_regclass($1)::oid AND attnum > 0::int2 AND NOT attisdropped
        """;

    // Another login's table further down the path is another application's history.
    private const string Elsewhere = """
        SELECT n.nspname FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relname = $1 AND c.relkind IN ('r', 'p', 'v') AND pg_catalog.pg_get_userbyid(c.relowner) = current_user
          AND n.nspname = ANY (pg_catalog.current_schemas(false) || 'public'::name)
        """;

    /// <param name="currentSchema">That of a new session.</param>
    public static StateTables Locate(
        ISqlSession session,
        PostgresAddress address,
        string database,
        string? currentSchema,
        string historyTable
    )
    {
        var (named, name) = historyTable.Split('.', 2) is [var left, var right]
            ? (left.Trim('"'), right.Trim('"'))
            : (address.Schema, historyTable);
        var atHome = FindIn(named ?? currentSchema ?? "public");
        return !atHome.History.Exists && named is null && !address.OptionsSetSearchPath && session.Read(Elsewhere, name) is [var found, ..]
            ? FindIn(found.Text(0))
            : atHome;

        StateTables FindIn(string schema)
        {
            var (history, journal) = (At(schema, name), At(schema, StateTables.JournalName));
            var columns = session.ReadAll(new Query(Columns, history.Sql), new Query(Columns, journal.Sql));
            return new StateTables(history with { Columns = Names(columns[0]) }, journal with { Columns = Names(columns[1]) });
        }

        TableLocation At(string schema, string table) => new(SqlDialect.Postgres, database, schema, table, []);
    }

    private static List<string> Names(IReadOnlyList<Row> rows) => [.. rows.Select(row => row.Text(0))];
}
