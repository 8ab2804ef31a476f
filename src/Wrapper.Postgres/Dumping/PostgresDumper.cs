using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Dumps;

namespace Wrapper.Postgres.Dumping;

/// <summary>
/// Turns a PostgreSQL database back into SQL for <c>dbwrap squash</c>, which replaces many old migrations by one script. The squash runs
/// the migrations in a throwaway database, and then calls this class on that database.
/// </summary>
/// <remarks>
/// The schema comes from pg_dump. The rows are read with queries, because the squash also needs the rows to check its result. The state
/// tables are left out: the history, which lists the applied migrations, and the journal (<c>dbwrap_log</c>), which records every attempt.
/// </remarks>
internal sealed class PostgresDumper(PgDump pgDump) : IDumper
{
    /// <summary>Selects the name of each of the application's sequences.</summary>
    private const string SelectSequences = $"""
        SELECT c.oid::regclass::text FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relkind = 'S' AND {DumpQueries.IsApplicationRelation} ORDER BY n.nspname, c.relname
        """;

    /// <summary>
    /// Selects one GRANT statement for each role, other than the owner, that has privileges on the table $1 or $2. A migration's
    /// <c>GRANT … ON ALL TABLES</c> also reaches the state tables, and the application's login might depend on that.
    /// </summary>
    private const string SelectStateTableGrants = """
        SELECT format('GRANT %s ON %s TO %s;', string_agg(g.privilege_type, ', ' ORDER BY g.privilege_type), c.oid::regclass,
          CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END)
        FROM pg_class c, aclexplode(c.relacl) g WHERE c.oid IN (to_regclass($1), to_regclass($2)) AND g.grantee <> c.relowner
        GROUP BY c.oid, g.grantee ORDER BY 1
        """;

    /// <summary>Selects the name of each extension whose comment differs from the comment that it is installed with.</summary>
    private const string SelectExtensionsWithChangedComment = """
        SELECT extname FROM pg_extension e JOIN pg_available_extension_versions v ON (v.name, v.version) = (extname, extversion)
        WHERE obj_description(e.oid, 'pg_extension') <> v.comment
        """;

    /// <summary>Throws if a dump would lose something that the migration does.</summary>
    public void ThrowIfNotDumpable(IDatabase database, Migration migration) => DumpLimits.ThrowIfDumpWouldLoseChanges(database, migration);

    /// <summary>Notes the server's time and the default schema, before the first migration runs.</summary>
    public DumpStartingPoint ReadStartingPoint(IConnection session)
    {
        var clockRow = session.Read("SELECT floor(extract(epoch FROM now()))::bigint, to_char(now(), 'YYYY-MM-DD')")[0];
        return new DumpStartingPoint(UnixSeconds: clockRow.Number(0), Date: clockRow.Text(1), FindDefaultSchema(session));
    }

    /// <summary>Reads the application's tables, with the rows that the migrations have inserted.</summary>
    public IReadOnlyList<SeededTable> ReadTables(ISqlSession session, StateTables stateTables, DumpStartingPoint startingPoint)
    {
        var rowReader = new TableRowReader(session, startingPoint.UnixSeconds);
        return rowReader.ReadAllTables(stateTables.History);
    }

    /// <summary>Returns the statements that restore the positions of the sequences, and then the grants on the state tables.</summary>
    public IReadOnlyList<string> ReadStateStatements(ISqlSession session, StateTables stateTables)
    {
        var results = DumpQueries.ReadAll(
            session,
            new Query(SelectSequences, stateTables.History.Schema, stateTables.History.Name),
            new Query(SelectStateTableGrants, stateTables.History.Sql, stateTables.Journal.Sql),
            new Query("SELECT FROM pg_largeobject_metadata LIMIT 1")
        );
        var sequences = results[0].Select(row => row.Text(0));
        var grantStatements = results[1].Select(row => row.Text(0));
        var hasLargeObjects = results[2].Count > 0;
        if (hasLargeObjects)
        {
            // Large objects are stored outside the application's tables, so the script would lose them.
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                "The migrations store large objects, which a squash does not carry.",
                "Squash up to a version before that."
            );
        }

        var sequenceStatements = ReadSequencePositions(session, sequences);
        return [.. sequenceStatements, .. grantStatements];
    }

    /// <summary>
    /// Dumps the schema in two parts. The first part, with the tables and types, runs before the rows are inserted. The second part, with
    /// the indexes, triggers and keys, runs afterwards.
    /// </summary>
    public SchemaScript DumpSchema(IDatabase database, IConnection session, StateTables stateTables, DumpStartingPoint startingPoint)
    {
        var login = session.Read("SELECT current_user")[0].Text(0);
        var extensionsWithChangedComment = session.Read(SelectExtensionsWithChangedComment).Select(row => row.Text(0)).ToHashSet();
        var cleaner = new DumpCleaner(login, extensionsWithChangedComment);

        // A migration might have changed the default schema, so the script accepts the default from before and from after the migrations.
        var schemaCheck = BuildDefaultSchemaCheck([startingPoint.Schema, FindDefaultSchema(session)]);
        var sqlBeforeRows = cleaner.Clean(DumpSection(database, stateTables, "pre-data"));
        var sqlAfterRows = cleaner.Clean(DumpSection(database, stateTables, "post-data"));
        return new SchemaScript($"{schemaCheck}\n\n{sqlBeforeRows}", sqlAfterRows);
    }

    /// <summary>Returns a <c>setval</c> statement for each sequence that has been used or moved.</summary>
    private static List<string> ReadSequencePositions(ISqlSession session, IEnumerable<string> sequences)
    {
        var queries = sequences.Select(BuildSequencePositionQuery).ToList();
        var rows = DumpQueries.ReadAll(session, queries).SelectMany(sequenceRows => sequenceRows);
        return rows.Select(row => row.Text(0)).ToList();
    }

    /// <summary>
    /// Writes the query that selects a statement such as <c>SELECT pg_catalog.setval('public.users_id_seq', 3, true);</c>. The query gives
    /// no row for a sequence that has never been used or moved.
    /// </summary>
    private static Query BuildSequencePositionQuery(string sequence)
    {
        var sql =
            $"SELECT format('SELECT pg_catalog.setval(%L, %s, %s);', $1::text, last_value, is_called::text) FROM {sequence} "
            + "WHERE is_called OR last_value <> (SELECT seqstart FROM pg_sequence WHERE seqrelid = $1::text::regclass)";
        return new Query(sql, sequence);
    }

    /// <summary>
    /// Finds the schema in which a migration would create a table, by asking where a state table with an unused name would be created.
    /// <c>current_schema()</c> could be wrong, because a URL parameter such as <c>?schema=app</c> changes the search path only while
    /// migrations run.
    /// </summary>
    private static string FindDefaultSchema(IConnection session)
    {
        const string UnusedTableName = $"{SchemaDescription.StateTablePrefix}none";
        return session.StateStore.Locate(UnusedTableName).History.Schema;
    }

    /// <summary>
    /// Writes a DO block that stops the script if the default schema is not one of the allowed schemas. The original migrations might say
    /// <c>CREATE TABLE users</c>, but the dump says <c>CREATE TABLE public.users</c>. With another default schema, the script would
    /// therefore put the table in a different schema than the migrations would.
    /// </summary>
    private static string BuildDefaultSchemaCheck(IEnumerable<string?> allowedSchemas)
    {
        var distinctSchemas = allowedSchemas.OfType<string>().Distinct();
        var schemaList = string.Join(", ", distinctSchemas.Select(PostgresSyntax.Instance.Literal));
        return $"""
            DO $dbwrap_guard$ BEGIN
              IF pg_catalog.current_schema() NOT IN ({schemaList}) THEN
                RAISE EXCEPTION 'this script was made for another schema than %', pg_catalog.current_schema()
                  USING HINT = 'Take the original migrations with --no-squash.';
              END IF;
            END $dbwrap_guard$;
            """;
    }

    private SourceText DumpSection(IDatabase database, StateTables stateTables, string section)
    {
        string[] arguments =
        [
            $"--section={section}",
            "--encoding=UTF8",
            $"--exclude-table={stateTables.History.Sql}",
            $"--exclude-table=*.{SchemaDescription.StateTablePrefix}*",
        ];
        return pgDump.Run(database, arguments);
    }
}
