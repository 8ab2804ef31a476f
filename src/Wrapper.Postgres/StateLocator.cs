namespace Wrapper.Postgres;

/// <summary>Finds the state tables, wherever a migration has since pointed the search path.</summary>
/// <param name="currentSchema">That of a new session: the first on its search path that exists and that the login may use.</param>
internal sealed class StateLocator(ISqlSession session, PostgresAddress address, string database, string? currentSchema, string searchPath)
{
    // No join: planning one costs a new session milliseconds, on every start.
    private const string Columns = """
        SELECT attname, pg_catalog.row_security_active(attrelid) FROM pg_catalog.pg_attribute
        WHERE attrelid = pg_catalog.to_regclass($1)::oid AND attnum > 0::int2 AND NOT attisdropped
        """;

    private const string Elsewhere = """
        SELECT n.nspname, pg_catalog.pg_get_userbyid(c.relowner) = current_user
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relname = $1 AND c.relkind IN ('r', 'p', 'v') AND n.nspname = ANY (pg_catalog.current_schemas(false) || 'public'::name)
        ORDER BY 2 DESC, array_position(pg_catalog.current_schemas(false), n.nspname)
        """;

    public string Database => database;

    /// <summary>The schema that the search path begins with, if no schema on it can be used.</summary>
    private string? Missing =>
        currentSchema is null ? PostgresAddress.Schemas(searchPath).FirstOrDefault(name => name is not ("$user" or "")) : null;

    public StateTables Locate(string historyTable)
    {
        var (named, name) = historyTable.Split('.', 2) is [var left, var right]
            ? (left.Trim('"'), right.Trim('"'))
            : (address.Schema ?? (address.OptionsSetSearchPath ? currentSchema ?? Missing : null), historyTable);
        var atHome = FindIn(named ?? currentSchema ?? "public", name);
        if (named is null && Missing is { } missing && atHome.History.Exists)
        {
            return atHome with
            {
                Doubt = new WrapperException(
                    ExitCode.Unfit,
                    $"The search path leads to the schema {missing}, which does not exist or is closed to this login. "
                        + $"There is no telling whether public.{name} is its history.",
                    $"Add schema={missing} to the URL to migrate that schema, or pass --table public.{name} if that is the history."
                ),
            };
        }

        if (atHome.History.Exists || named is not null)
        {
            return atHome;
        }

        // Another login's table further down the path may be another application's history.
        var found = session.Read(Elsewhere, name);
        return found is [var first, ..] && first.Flag(1)
            ? FindIn(first.Text(0), name)
            : atHome with
            {
                Searched = [atHome.History.Schema, .. PostgresAddress.Schemas(searchPath), "public"],
                Further = [.. found.Select(row => FindIn(row.Text(0), name))],
            };
    }

    private StateTables FindIn(string schema, string name)
    {
        var (history, journal) = (At(name), At(StateTables.JournalName));
        try
        {
            var columns = session.ReadAll(new Query(Columns, history.Sql), new Query(Columns, journal.Sql));
            return new StateTables(With(history, columns[0]), With(journal, columns[1]));
        }
        catch (DatabaseException error) when (error.Fault == Fault.Denied)
        {
            var remedy = $"GRANT USAGE ON SCHEMA {SqlQuoting.Identifier(schema)} TO {SqlQuoting.Identifier(address.User)};";
            var problem = $"This login may not look for the history: {error.Message}.";
            return new StateTables(history, journal)
            {
                Doubt = new(ExitCode.Unavailable, problem, $"As the schema's owner, run: {remedy}"),
            };
        }

        TableLocation At(string table) => new(session.Engine, database, schema, table, []);

        static TableLocation With(TableLocation table, IReadOnlyList<Row> rows) =>
            table with
            {
                Columns = [.. rows.Select(row => row.Text(0))],
                IsFiltered = rows.Any(row => row.Flag(1)),
            };
    }
}
