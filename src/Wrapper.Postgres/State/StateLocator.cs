using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.State;

/// <summary>Finds the state tables, wherever a migration has since pointed the search path.</summary>
/// <param name="currentSchema">That of a new session: the first on its search path that exists and that the login may use.</param>
internal sealed class StateLocator(ISqlSession session, PostgresAddress address, string database, string? currentSchema, string searchPath)
{
    private const string Elsewhere = """
        SELECT n.nspname, pg_catalog.pg_get_userbyid(c.relowner) = current_user
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relname = $1 AND c.relkind IN ('r', 'p', 'v') AND n.nspname = ANY (pg_catalog.current_schemas(false) || 'public'::name)
        ORDER BY 2 DESC, array_position(pg_catalog.current_schemas(false), n.nspname)
        """;

    private (List<string> Names, IReadOnlyList<IReadOnlyList<Row>> Columns)? learnt;
    private bool hasMissed;

    /// <summary>The schema that the search path begins with, if no schema on it can be used.</summary>
    private string? Missing =>
        currentSchema is null ? PostgresAddress.Schemas(searchPath).FirstOrDefault(name => name is not ("$user" or "")) : null;

    /// <summary>The columns of a table in the current schema. It cannot fail, so it may be sent before anything is known.</summary>
    public static Query SelectAtHome(string table) =>
        new(Columns("pg_catalog.textcat(pg_catalog.quote_ident(current_schema()), $1)"), $".{PostgresDialect.Quote(table)}");

    public static bool SchemaExists(ISqlSession session, string schema) =>
        session.Read("SELECT 1 FROM pg_catalog.pg_namespace WHERE nspname = $1", schema).Count > 0;

    /// <summary>Takes the columns that tables of the current schema have just been seen with. They serve the next look alone.</summary>
    public void Learn(IEnumerable<string> tables, IReadOnlyList<IReadOnlyList<Row>> columns) =>
        learnt = currentSchema is null ? null : ([.. tables.Select(table => At(currentSchema, table).Sql)], columns);

    public IReadOnlyList<StateTables> Glance(IReadOnlyList<string> historyTables)
    {
        var places = historyTables.Select(Split).ToList();
        var found = FindIn([.. places.Select(place => (place.Named ?? currentSchema ?? "public", place.Name))]);
        return [.. found.Zip(places, (tables, place) => place.Named is null ? DoubtIfAstray(tables) : tables)];
    }

    public StateTables Locate(string historyTable)
    {
        var (named, name) = Split(historyTable);
        var found = hasMissed && named is null && currentSchema is not null ? AskAllAtOnce(currentSchema, name) : null;
        var atHome = Glance([historyTable])[0];
        hasMissed = !atHome.History.Exists && named is null;
        if (!hasMissed)
        {
            return atHome;
        }

        // Another login's table further down the path may be another application's history.
        found ??= session.Read(Elsewhere, name);
        return found is [var first, ..] && first.Flag(1)
            ? FindIn((first.Text(0), name))[0]
            : atHome with
            {
                Searched = [atHome.History.Schema, .. PostgresAddress.Schemas(searchPath), "public"],
                Further = [.. found.Select(row => FindIn((row.Text(0), name))[0])],
            };
    }

    // No join: planning one costs a new session milliseconds, on every start.
    private static string Columns(string table) =>
        $"""
        SELECT attname, pg_catalog.row_security_active(attrelid) FROM pg_catalog.pg_attribute
        WHERE attrelid = pg_catalog.to_regclass({table})::oid AND attnum > 0::int2 AND NOT attisdropped
        """;

    /// <summary>On a new database each look misses, and would take a second round trip.</summary>
    private IReadOnlyList<Row> AskAllAtOnce(string home, string history)
    {
        string[] tables = [history, StateTables.JournalName];
        var answers = session.ReadAll([.. tables.Select(table => new Query(Columns("$1"), At(home, table).Sql)), new(Elsewhere, history)]);
        Learn(tables, answers);
        return answers[^1];
    }

    private TableLocation At(string schema, string table) => new(session.Engine, database, schema, table, []);

    private (string? Named, string Name) Split(string historyTable) =>
        historyTable.Split('.', 2) is [var left, var right]
            ? (left.Trim('"'), right.Trim('"'))
            : (address.Schema ?? (address.OptionsSetSearchPath ? currentSchema ?? Missing : null), historyTable);

    private StateTables DoubtIfAstray(StateTables atHome) =>
        Missing is not { } missing || atHome.History is not { Exists: true, Name: var name }
            ? atHome
            : atHome with
            {
                Doubt = new WrapperException(
                    ExitCode.Unfit,
                    $"The search path leads to the schema {missing}, which does not exist or is closed to this login. "
                        + $"There is no telling whether public.{name} is its history.",
                    $"Add schema={missing} to the URL to migrate that schema, or pass --table public.{name} if that is the history."
                ),
            };

    private List<StateTables> FindIn(params IReadOnlyList<(string Schema, string Name)> places)
    {
        var working = address.Schema ?? currentSchema ?? Missing ?? "public";
        var all = places
            .Select(place => new StateTables(At(place.Schema, place.Name), At(place.Schema, StateTables.JournalName))
            {
                WorkingSchema = working,
            })
            .ToList();
        try
        {
            var names = all.SelectMany(tables => new[] { tables.History.Sql, tables.Journal.Sql }).Distinct().ToList();
            (var known, learnt) = (learnt, null);
            var columns = known?.Names.SequenceEqual(names) == true
                ? known.Value.Columns
                : session.ReadAll([.. names.Select(name => new Query(Columns("$1"), name))]);
            return all.ConvertAll(tables => tables with { History = Found(tables.History), Journal = Found(tables.Journal) });

            TableLocation Found(TableLocation table) => With(table, columns[names.IndexOf(table.Sql)]);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied)
        {
            if (all is not [var closed])
            {
                return [.. places.SelectMany(place => FindIn(place))];
            }

            var remedy = $"GRANT USAGE ON SCHEMA {PostgresDialect.Quote(closed.History.Schema)} TO {PostgresDialect.Quote(address.User)};";
            var problem = $"This login may not look for the history: {error.Message}.";
            return [closed with { Doubt = new(ExitCode.Unavailable, problem, $"As the schema's owner, run: {remedy}") }];
        }

        static TableLocation With(TableLocation table, IReadOnlyList<Row> rows) =>
            table with
            {
                Columns = [.. rows.Select(row => row.Text(0))],
                IsFiltered = rows.Any(row => row.Flag(1)),
            };
    }
}
