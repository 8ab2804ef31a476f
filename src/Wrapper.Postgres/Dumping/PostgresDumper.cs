using Wrapper.Postgres.Dialect;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Dumps;

namespace Wrapper.Postgres.Dumping;

/// <summary>Takes the schema from pg_dump, and reads the rows itself, since it has to compare them anyway.</summary>
internal sealed class PostgresDumper(PgDump pgDump) : IDumper
{
    // Values must print in a form that any session reads back. The time zone stays: it is the one in which the migrations ran.
    private const string Pin = """
        SELECT pg_catalog.set_config(name, value, true)
        FROM (VALUES ('search_path', ''), ('DateStyle', 'ISO'), ('IntervalStyle', 'iso_8601'),
          ('extra_float_digits', '3'), ('bytea_output', 'hex'), ('row_security', 'off'), ('statement_timeout', '0')) pinned (name, value)
        """;

    private const string NotOwn = $"""
        n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
        AND NOT starts_with(c.relname, '{SchemaDescription.OwnPrefix}') AND (n.nspname::text, c.relname::text) <> ($1::text, $2::text)
        """;

    private const string Columns = $"""
        SELECT c.oid::regclass::text, a.attname, pg_get_expr(d.adbin, d.adrelid), a.attidentity = 'a',
          coalesce(nullif(t.typbasetype, 0), t.oid)::regtype::text,
          EXISTS (SELECT FROM pg_depend e WHERE e.classid = 'pg_class'::regclass AND e.objid = c.oid AND e.deptype = 'e')
        FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated = ''
        LEFT JOIN pg_type t ON t.oid = a.atttypid
        LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (c.oid, a.attnum)
        WHERE c.relkind = 'r' AND {NotOwn}
        ORDER BY n.nspname, c.relname, a.attnum
        """;

    private const string Sequences = $"""
        SELECT c.oid::regclass::text FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relkind = 'S' AND {NotOwn} ORDER BY n.nspname, c.relname
        """;

    // GRANT … ON ALL TABLES reaches the history too, and the application's login may depend on it.
    private const string GrantsOnOwn = """
        SELECT format('GRANT %s ON %s TO %s;', string_agg(g.privilege_type, ', ' ORDER BY g.privilege_type), c.oid::regclass,
          CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END)
        FROM pg_class c, aclexplode(c.relacl) g WHERE c.oid IN (to_regclass($1), to_regclass($2)) AND g.grantee <> c.relowner
        GROUP BY c.oid, g.grantee ORDER BY 1
        """;

    private const string Recommented = """
        SELECT extname FROM pg_extension e JOIN pg_available_extension_versions v ON (v.name, v.version) = (extname, extversion)
        WHERE obj_description(e.oid, 'pg_extension') <> v.comment
        """;

    public void RequireProvable(IDatabase database, Migration migration) => DumpLimits.Require(database, migration);

    public DumpStartingPoint Begin(IConnection session)
    {
        var row = session.Read("SELECT floor(extract(epoch FROM now()))::bigint, to_char(now(), 'YYYY-MM-DD')")[0];
        return new DumpStartingPoint(row.Number(0), row.Text(1), DefaultSchema(session));
    }

    public IReadOnlyList<SeededTable> ReadTables(ISqlSession session, StateTables own, DumpStartingPoint outset)
    {
        var tables = Read(session, new Query(Columns, own.History.Schema, own.History.Name))[0].GroupBy(column => column.Text(0)).ToList();
        var contents = tables.ConvertAll(table => ReadRows(session, table.Key, Named(table).Select(Value)));
        return
        [
            .. tables.Select(
                (table, i) =>
                    new SeededTable(
                        table.Key,
                        [
                            .. Named(table)
                                .Select(column => new SeededColumn(
                                    column.Text(1),
                                    column[2],
                                    column[4] == "uuid" ? "gen_random_uuid()" : null
                                )),
                        ],
                        [.. contents[i].Select(row => Enumerable.Range(0, row.Count).Select(column => Escape(row.Text(column))).ToArray())]
                    )
                    {
                        IsWritten = !table.First().Flag(5),
                        InsertOptions = table.Any(column => column.Flag(3)) ? " OVERRIDING SYSTEM VALUE" : "",
                    }
            ),
        ];

        static IEnumerable<Row> Named(IEnumerable<Row> columns) => columns.Where(column => column[1] is not null);

        string Value(Row column)
        {
            var name = PostgresDialect.Quote(column.Text(1));
            var during = $"BETWEEN to_timestamp({outset.UnixSeconds}) AND now() + interval '1 second'";
            var local = $"WHEN {name} {during} THEN 'CURRENT_TIMESTAMP'";
            var utc = $"WHEN {name} AT TIME ZONE 'UTC' {during} THEN '(now() AT TIME ZONE ''UTC'')'";
            var cases = column.Text(4) switch
            {
                "timestamp with time zone" => local,
                "timestamp without time zone" => column.Text(2).Contains("utc", StringComparison.OrdinalIgnoreCase)
                    ? $"{utc} {local}"
                    : $"{local} {utc}",
                _ => null,
            };
            return cases is null ? $"format('%L', {name})" : $"CASE {cases} ELSE format('%L', {name}) END";
        }
    }

    public IReadOnlyList<string> ReadState(ISqlSession session, StateTables own)
    {
        var found = Read(
            session,
            new Query(Sequences, own.History.Schema, own.History.Name),
            new Query(GrantsOnOwn, own.History.Sql, own.Journal.Sql),
            new Query("SELECT FROM pg_largeobject_metadata LIMIT 1")
        );
        if (found[2].Count > 0)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                "The migrations store large objects, which a squash does not carry.",
                "Squash up to a version before that."
            );
        }

        var positions = Read(
            session,
            [
                .. found[0]
                    .Select(sequence => new Query(
                        $"SELECT format('SELECT pg_catalog.setval(%L, %s, %s);', $1::text, last_value, is_called::text) "
                            + $"FROM {sequence.Text(0)} "
                            + "WHERE is_called OR last_value <> (SELECT seqstart FROM pg_sequence WHERE seqrelid = $1::text::regclass)",
                        sequence.Text(0)
                    )),
            ]
        );
        return [.. positions.SelectMany(rows => rows).Concat(found[1]).Select(row => row.Text(0))];
    }

    public SchemaScript DumpSchema(IDatabase database, IConnection session, StateTables own, DumpStartingPoint outset)
    {
        var login = session.Read("SELECT current_user")[0].Text(0);
        var recommented = session.Read(Recommented).Select(row => row.Text(0)).ToHashSet();
        string[] options = ["--encoding=UTF8", $"--exclude-table={own.History.Sql}", $"--exclude-table=*.{SchemaDescription.OwnPrefix}*"];
        string Section(string name) => DumpText.Clean(pgDump.Run(database, [$"--section={name}", .. options]), login, recommented);

        return new SchemaScript(
            $"{DumpText.RequireSchema([outset.Schema, DefaultSchema(session)])}\n\n{Section("pre-data")}",
            Section("post-data")
        );
    }

    /// <summary>On the usual search path, since planning the query expands the functions of the table's indexes.</summary>
    private static IReadOnlyList<Row> ReadRows(ISqlSession session, string table, IEnumerable<string> values)
    {
        try
        {
            return Read(session, new("SET LOCAL search_path TO DEFAULT"), new($"SELECT {string.Join(", ", values)} FROM ONLY {table}"))[1];
        }
        catch (DatabaseException error) when (error.Kind != DatabaseErrorKind.Unreachable)
        {
            throw new WrapperException(ExitCode.Failed, $"{table} cannot be read: {error.MessageWithNotes}", error);
        }
    }

    /// <summary>Where a migration's new table would go. A session that only reads does not follow the URL's <c>schema</c>.</summary>
    private static string DefaultSchema(IConnection session) => session.State.Locate($"{SchemaDescription.OwnPrefix}none").History.Schema;

    private static List<IReadOnlyList<Row>> Read(ISqlSession session, params Query[] queries) =>
        [.. session.ReadAll([new("BEGIN READ ONLY"), new(Pin), .. queries, new("ROLLBACK")]).Skip(2).Take(queries.Length)];

    /// <summary>A file's line ends are changed when it is read, so a carriage return must not stand in it as it is.</summary>
    private static string Escape(string literal) =>
        literal.Contains('\r', StringComparison.Ordinal)
            ? (literal[0] == 'E' ? "" : "E") + literal.Replace("\r", "\\r", StringComparison.Ordinal)
            : literal;
}
