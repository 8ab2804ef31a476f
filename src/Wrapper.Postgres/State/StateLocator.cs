using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.State;

/// <summary>
/// Finds the schema that contains dbwrap's two state tables. The history lists the applied migrations. The journal (<c>dbwrap_log</c>)
/// records every attempt, and is always in the same schema as the history.
/// </summary>
/// <remarks>
/// If the user has chosen a schema, in the table's name or in the URL, only that schema counts. Otherwise the history is expected in the
/// session's current schema. But a migration might have changed the search path since the history was created. Overlooking the history
/// would make dbwrap run all migrations again, so the rest of the search path and the schema <c>public</c> are searched too.
/// </remarks>
/// <param name="currentSchema">
/// The current schema of a new session, which is the first schema on the search path that exists and that the login is allowed to use. It
/// is null if the search path has no such schema.
/// </param>
/// <param name="searchPath">The value of <c>search_path</c> in a new session.</param>
internal sealed class StateLocator(
    ISqlSession session,
    PostgresAddress address,
    string databaseName,
    string? currentSchema,
    string searchPath
)
{
    private const string PublicSchema = "public";

    /// <summary>
    /// Selects the tables and views with the name $1 on the search path and in <c>public</c>. Each row has the schema, and whether this
    /// login owns the table. The login's own tables come first, in the order of the search path.
    /// </summary>
    private const string SelectTablesOnSearchPath = """
        SELECT n.nspname, pg_catalog.pg_get_userbyid(c.relowner) = current_user
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relname = $1 AND c.relkind IN ('r', 'p', 'v') AND n.nspname = ANY (pg_catalog.current_schemas(false) || 'public'::name)
        ORDER BY 2 DESC, array_position(pg_catalog.current_schemas(false), n.nspname)
        """;

    private readonly TableColumnReader columnReader = new(session);

    /// <summary>
    /// Whether the last call of <see cref="Locate"/> had to look through the whole search path. If so, the next call will probably need
    /// that query as well.
    /// </summary>
    private bool didLastCallNeedPathLookup;

    public static bool SchemaExists(ISqlSession session, string schema) =>
        session.Read("SELECT 1 FROM pg_catalog.pg_namespace WHERE nspname = $1", schema).Count > 0;

    /// <summary>Lets the next search use results of <see cref="TableColumnReader.SelectColumnsInCurrentSchema"/>.</summary>
    /// <param name="results">The rows for each table, in the order of the names.</param>
    public void StorePrefetchedColumns(IEnumerable<string> tableNames, IReadOnlyList<IReadOnlyList<Row>> results)
    {
        if (currentSchema is not null)
        {
            var tables = tableNames.Select(tableName => CreateLocation(currentSchema, tableName));
            columnReader.StorePrefetched(tables, results);
        }
    }

    /// <summary>Searches for a history table and its journal. If none is found, the result says where they would be created.</summary>
    /// <param name="historyTable">The name of the history table, as <c>name</c> or as <c>schema.name</c>.</param>
    public StateTables Locate(string historyTable)
    {
        var historyName = ParseName(historyTable);
        var canUseSearchPath = historyName.ChosenSchema is null;

        // On a new database the history is missing every time. Sending the search together with the first read saves a round trip.
        List<TableOnPath>? tablesOnPath = null;
        if (didLastCallNeedPathLookup && canUseSearchPath && currentSchema is not null)
        {
            tablesOnPath = FindOnPathAndPrefetchColumns(currentSchema, historyName.Table);
        }

        var atDefaultPlace = LocateAtDefaultPlaces([historyTable])[0];
        var needsPathLookup = canUseSearchPath && !atDefaultPlace.History.Exists;
        didLastCallNeedPathLookup = needsPathLookup;
        if (!needsPathLookup)
        {
            return atDefaultPlace;
        }

        tablesOnPath ??= ToTablesOnPath(session.Read(SelectTablesOnSearchPath, historyName.Table));
        return ChooseAmong(tablesOnPath, historyName.Table, atDefaultPlace);
    }

    /// <summary>Looks for several history tables at once, each only in the schema in which it would be created.</summary>
    public IReadOnlyList<StateTables> LocateAtDefaultPlaces(IReadOnlyList<string> historyTables)
    {
        var historyNames = historyTables.Select(ParseName).ToList();
        var candidates = historyNames.ConvertAll(name => CreateCandidate(name.ChosenSchema ?? currentSchema ?? PublicSchema, name.Table));
        var results = ReadCandidates(candidates);
        for (var index = 0; index < results.Count; index++)
        {
            if (historyNames[index].ChosenSchema is null)
            {
                results[index] = AddDoubtIfSearchPathIsUnusable(results[index]);
            }
        }

        return results;
    }

    private static List<TableOnPath> ToTablesOnPath(IReadOnlyList<Row> rows) =>
        rows.Select(row => new TableOnPath(Schema: row.Text(0), IsOwnedByLogin: row.Flag(1))).ToList();

    private HistoryName ParseName(string historyTable)
    {
        var parts = historyTable.Split('.', 2);
        if (parts.Length == 2)
        {
            return new HistoryName(ChosenSchema: parts[0].Trim('"'), Table: parts[1].Trim('"'));
        }

        return new HistoryName(FindSchemaChosenByUrl(), historyTable);
    }

    /// <summary>
    /// Returns the schema that the URL chooses, directly or with a search path in its <c>options</c>. Otherwise returns null.
    /// </summary>
    private string? FindSchemaChosenByUrl()
    {
        if (address.StateTablesSchema is not null)
        {
            return address.StateTablesSchema;
        }

        if (address.OptionsSetSearchPath)
        {
            return currentSchema ?? FindUnusableSchema();
        }

        return null;
    }

    /// <summary>
    /// If no schema on the search path can be used, returns the first schema that the path names. Otherwise returns null.
    /// </summary>
    private string? FindUnusableSchema()
    {
        if (currentSchema is not null)
        {
            return null;
        }

        return PostgresAddress.ParseSearchPath(searchPath).FirstOrDefault(schema => schema is not ("$user" or ""));
    }

    private List<TableOnPath> FindOnPathAndPrefetchColumns(string schema, string historyTable)
    {
        var history = CreateLocation(schema, historyTable);
        var journal = CreateLocation(schema, StateTables.JournalName);
        var results = session.ReadAll(
            TableColumnReader.SelectColumns(history),
            TableColumnReader.SelectColumns(journal),
            new Query(SelectTablesOnSearchPath, historyTable)
        );
        columnReader.StorePrefetched([history, journal], [results[0], results[1]]);
        return ToTablesOnPath(results[2]);
    }

    /// <summary>
    /// Chooses a table that this login owns as the history. A table of another login might be another application's history.
    /// </summary>
    private StateTables ChooseAmong(List<TableOnPath> tablesOnPath, string historyTable, StateTables atDefaultPlace)
    {
        if (tablesOnPath.Count > 0 && tablesOnPath[0].IsOwnedByLogin)
        {
            return ReadCandidate(CreateCandidate(tablesOnPath[0].Schema, historyTable));
        }

        // The caller gets the other logins' tables, and decides from their rows whether one of them is this application's history.
        var otherLoginsTables = tablesOnPath.ConvertAll(table => ReadCandidate(CreateCandidate(table.Schema, historyTable)));
        List<string> searchedSchemas = [atDefaultPlace.History.Schema, .. PostgresAddress.ParseSearchPath(searchPath), PublicSchema];
        return atDefaultPlace with { SearchedSchemas = searchedSchemas, OtherLoginsTables = otherLoginsTables };
    }

    /// <summary>
    /// Sets <see cref="StateTables.AmbiguityError"/> if the search path has no usable schema, but <c>public</c> has a history. That history
    /// might belong to another application. The caller reports the error.
    /// </summary>
    private StateTables AddDoubtIfSearchPathIsUnusable(StateTables tables)
    {
        var unusableSchema = FindUnusableSchema();
        if (unusableSchema is null || !tables.History.Exists)
        {
            return tables;
        }

        var tableName = tables.History.Name;
        var doubt = new WrapperException(
            ExitCode.InvalidMigrations,
            $"The search path leads to the schema {unusableSchema}, which does not exist or is closed to this login. "
                + $"There is no telling whether public.{tableName} is its history.",
            $"Add schema={unusableSchema} to the URL to migrate that schema, or pass --table public.{tableName} if that is the history."
        );
        return tables with { AmbiguityError = doubt };
    }

    /// <summary>Describes a place where the state tables might be. Nothing is known about their columns yet.</summary>
    private StateTables CreateCandidate(string schema, string historyTable)
    {
        var history = CreateLocation(schema, historyTable);
        var journal = CreateLocation(schema, StateTables.JournalName);

        // The working schema is where a migration's tables go if the migration names no schema.
        var workingSchema = address.StateTablesSchema ?? currentSchema ?? FindUnusableSchema() ?? PublicSchema;
        return new StateTables(history, journal) { WorkingSchema = workingSchema };
    }

    private TableLocation CreateLocation(string schema, string table) => new(session.Engine, databaseName, schema, table, Columns: []);

    private StateTables ReadCandidate(StateTables candidate) => ReadCandidates([candidate])[0];

    /// <summary>
    /// Finds out which of the tables exist. Tables in a schema that the login is not allowed to use (a "closed" schema) get an error in
    /// <see cref="StateTables.AmbiguityError"/>.
    /// </summary>
    private List<StateTables> ReadCandidates(List<StateTables> candidates)
    {
        try
        {
            return columnReader.ReadColumns(candidates);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied)
        {
            if (candidates.Count == 1)
            {
                return [AddDoubtAboutClosedSchema(candidates[0], error)];
            }

            // One closed schema has failed the whole round trip, so the candidates are read one by one.
            return candidates.ConvertAll(ReadCandidate);
        }
    }

    private StateTables AddDoubtAboutClosedSchema(StateTables tables, DatabaseException error)
    {
        var grant = $"GRANT USAGE ON SCHEMA {PostgresDialect.Quote(tables.History.Schema)} TO {PostgresDialect.Quote(address.User)};";
        var problem = $"This login may not look for the history: {error.Message}.";
        var doubt = new WrapperException(ExitCode.Unavailable, problem, $"As the schema's owner, run: {grant}");
        return tables with { AmbiguityError = doubt };
    }

    /// <summary>The name of a history table. The schema is null if the user has not chosen a schema.</summary>
    private sealed record HistoryName(string? ChosenSchema, string Table);

    /// <summary>A table that has the history's name, somewhere on the search path.</summary>
    private sealed record TableOnPath(string Schema, bool IsOwnedByLogin);
}
