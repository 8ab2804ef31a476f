using System.Text;
using System.Text.Unicode;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Dumps;
using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Dumping;

/// <summary>Writes the statements that SQLite keeps. A virtual table's rows are carried in the shadow tables that store them.</summary>
internal sealed class SqliteDumper : IDumper
{
    private const string Objects = """
        SELECT s.type, s.name, s.tbl_name, s.sql, l.type, l.wr FROM main.sqlite_schema s
        LEFT JOIN pragma_table_list l ON l.schema = 'main' AND l.name = s.tbl_name
        WHERE s.sql IS NOT NULL AND s.name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY s.rowid
        """;

    private const char TextMark = '#';

    private static readonly string[] TimeForms =
    [
        "%Y-%m-%d %H:%M:%f",
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%dT%H:%M:%f",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%dT%H:%M:%fZ",
    ];

    public void RequireProvable(IDatabase database, Migration migration)
    {
        // Nothing lies outside the file.
    }

    public DumpStartingPoint Begin(IConnection session)
    {
        var row = session.Read("SELECT unixepoch(), date()")[0];
        return new DumpStartingPoint(row.Number(0), row.Text(1));
    }

    public IReadOnlyList<SeededTable> ReadTables(ISqlSession session, StateTables own, DumpStartingPoint outset) =>
        [.. List(session, own).Where(row => row[0] == "table" && row[4] != "virtual").Select(table => ReadTable(session, table, outset))];

    public IReadOnlyList<string> ReadState(ISqlSession session, StateTables own)
    {
        string Pragma(string name) => session.Read($"PRAGMA main.{name}")[0].Text(0);

        var counters =
            session.Read("SELECT 1 FROM main.sqlite_schema WHERE name = 'sqlite_sequence'").Count == 0
                ? []
                : session.Read("SELECT quote(name), seq FROM main.sqlite_sequence ORDER BY name");
        string[] stored = ["user_version", "application_id"];
        return
        [
            .. counters.Select(row =>
                $"DELETE FROM sqlite_sequence WHERE name = {row[0]}; INSERT INTO sqlite_sequence VALUES ({row[0]}, {row[1]});"
            ),
            .. stored.Where(name => Pragma(name) != "0").Select(name => $"PRAGMA {name} = {Pragma(name)};"),
            // No statement here can set these. They are noted so that a script which loses them fails its proof.
            $"-- journal_mode {Pragma("journal_mode")}, auto_vacuum {Pragma("auto_vacuum")}, page_size {Pragma("page_size")}",
        ];
    }

    public SchemaScript DumpSchema(IDatabase database, IConnection session, StateTables own, DumpStartingPoint outset)
    {
        var objects = List(session, own).Where(row => row[4] != "shadow").ToList();
        var tables = string.Join("\n\n", objects.Where(row => row[0] == "table").Select(row => Terminate(row.Text(3))));
        var others = string.Join("\n\n", objects.Where(row => row[0] != "table").Select(row => Terminate(row.Text(3))));

        // The journal mode cannot change inside a transaction.
        return session.Read("PRAGMA main.journal_mode")[0][0] == "wal"
            ? new SchemaScript($"PRAGMA journal_mode = WAL;\nBEGIN;\n\n{tables}", $"{others}\n\nCOMMIT;")
            : new SchemaScript(tables, others);
    }

    private static IEnumerable<Row> List(ISqlSession session, StateTables own) =>
        session
            .Read(Objects)
            .Where(row =>
                !row.Text(2).Equals(own.History.Name, StringComparison.OrdinalIgnoreCase)
                && !row.Text(2).StartsWith(SchemaDescription.OwnPrefix, StringComparison.OrdinalIgnoreCase)
            );

    private static string Terminate(string sql) =>
        sql[(sql.LastIndexOf('\n') + 1)..].Contains("--", StringComparison.Ordinal) ? $"{sql}\n;" : $"{sql};";

    private static SeededTable ReadTable(ISqlSession session, Row table, DumpStartingPoint outset)
    {
        var name = SqliteDialect.Quote(table.Text(1));
        var declared = session.Read("SELECT name, dflt_value, pk, upper(type) FROM pragma_table_info($1)", table.Text(1));
        var columns = declared.Select(column => new SeededColumn(column.Text(0), column[1])).ToList();

        // Hidden row ids are what a full-text index points at. They need writing down only where they have gaps.
        var hasHiddenId =
            !table.Flag(5) && declared.Where(column => column.Number(2) > 0).Select(column => column[3]).ToList() is not ["INTEGER"];
        if (hasHiddenId && session.Read($"SELECT min(_rowid_) <> 1 OR max(_rowid_) <> count(*) FROM {name}")[0].Flag(0))
        {
            columns.Insert(0, new SeededColumn("_rowid_", null));
        }

        var values = string.Join(", ", columns.Select(column => Value(SqliteDialect.Quote(column.Name), outset)));
        var rows = session.Read($"SELECT {values} FROM {name}{(table.Flag(5) ? "" : " ORDER BY _rowid_")}");
        return new SeededTable(
            name,
            columns,
            [.. rows.Select(row => Enumerable.Range(0, row.Count).Select(i => Literal(row.Text(i))).ToArray())]
        )
        {
            NeedsClearing = table[4] == "shadow",
        };
    }

    /// <summary>Text comes as hex, since <c>quote</c> stops at a NUL and the way here would mend bytes that are not UTF-8.</summary>
    private static string Value(string column, DumpStartingPoint outset)
    {
        var during = $"BETWEEN {outset.UnixSeconds} AND unixepoch()";
        var forms = TimeForms.Select(form => $"WHEN strftime('{form}', {column}) THEN 'strftime(''{form}'', ''now'')'");
        var text = $"'{TextMark}' || hex({column})";
        return $"""
            CASE WHEN typeof({column}) = 'integer' AND {column} + 0 {during} THEN 'unixepoch()'
              WHEN typeof({column}) <> 'text' THEN quote({column})
              WHEN {column} GLOB '????-??-*' AND unixepoch({column}) {during}
                THEN CASE {column} WHEN datetime({column}) THEN 'CURRENT_TIMESTAMP' {string.Join(' ', forms)} ELSE {text} END
              ELSE {text} END
            """;
    }

    private static string Literal(string value)
    {
        if (value[0] != TextMark)
        {
            return value;
        }

        var bytes = Convert.FromHexString(value.AsSpan(1));
        return Utf8.IsValid(bytes) && !bytes.AsSpan().ContainsAny((byte)0, (byte)'\r')
            ? SqliteSyntax.Instance.Literal(Encoding.UTF8.GetString(bytes))
            : $"CAST(X'{value[1..]}' AS TEXT)";
    }
}
