using Wrapper.Migrations.Databases;

namespace Wrapper.Postgres;

/// <summary>Finds the state tables, wherever a migration has since pointed the search path.</summary>
internal static class StateLocator
{
    private const string Candidates = """
        SELECT n.nspname, c.relname, a.attname,
               n.nspname = ANY (pg_catalog.current_schemas(false) || 'public'::name) AND pg_catalog.pg_get_userbyid(c.relowner) = current_user
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
        WHERE c.relname IN ($1, $2) AND c.relkind IN ('r', 'p', 'v')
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
        var columns = session.Read(Candidates, name, StateTables.JournalName);
        var home = currentSchema ?? "public";

        // Another login's table further down the path is another application's history.
        var schema = named
            ?? (
                address.OptionsSetSearchPath || columns.Any(row => row[0] == home && row[1] == name)
                    ? home
                    : columns.FirstOrDefault(row => row[1] == name && row.Flag(3))?[0] ?? home
            );
        return new StateTables(Find(name), Find(StateTables.JournalName));

        TableLocation Find(string table) =>
            new(
                SqlDialect.Postgres,
                database,
                schema,
                table,
                [.. columns.Where(row => row[0] == schema && row[1] == table).Select(row => row.Text(2))]
            );
    }
}
