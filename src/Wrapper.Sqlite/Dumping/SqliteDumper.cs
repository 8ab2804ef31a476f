using Wrapper.Schemas.Dumps;

namespace Wrapper.Sqlite.Dumping;

/// <summary>
/// Turns a SQLite database back into SQL. <c>dbwrap squash</c> runs many migrations on a temporary database, and uses the dump of that
/// database as one script that replaces the migrations. The command then runs the script on a second database, and checks that the two
/// databases are the same.
/// <para>
/// A dump has three parts: the schema (the <c>CREATE</c> statements that SQLite has stored), the rows of the tables, and the remaining
/// state, such as the <c>AUTOINCREMENT</c> counters. The <see cref="StateTables"/>, in which dbwrap records migrations, are left out.
/// </para>
/// </summary>
internal sealed class SqliteDumper : IDumper
{
    /// <summary>The pragmas with which an application stores a number in the file's header. Both are 0 in a new database.</summary>
    private static readonly string[] HeaderPragmas = ["user_version", "application_id"];

    public void ThrowIfNotDumpable(IDatabase database, Migration migration)
    {
        // No migration has to be refused. On a database server, a migration can change things that a dump misses, such as user accounts. A
        // SQLite database has no state outside its file.
    }

    /// <summary>Reads the time before the first migration runs, so that the dump can recognize values that mean "now".</summary>
    public DumpStartingPoint ReadStartingPoint(IConnection session)
    {
        var row = session.Read("SELECT unixepoch() AS unix_seconds, date() AS today")[0];
        return new DumpStartingPoint(UnixSeconds: row.Number(0), Date: row.Text(1));
    }

    /// <summary>Reads the rows of the tables. A virtual table is skipped, because its data is in other tables that are dumped.</summary>
    public IReadOnlyList<SeededTable> ReadTables(ISqlSession session, StateTables stateTables, DumpStartingPoint startingPoint)
    {
        var rowDumper = new RowDumper(session, startingPoint);
        var tables = StoredObject.ReadAll(session, stateTables).Where(storedObject => storedObject.IsTable && !storedObject.IsVirtual);
        return tables.Select(rowDumper.ReadTable).ToList();
    }

    /// <summary>Writes the statements that restore the <c>AUTOINCREMENT</c> counters and the numbers in the file's header.</summary>
    public IReadOnlyList<string> ReadStateStatements(ISqlSession session, StateTables stateTables)
    {
        var statements = DumpAutoIncrementCounters(session);
        foreach (var pragmaName in HeaderPragmas)
        {
            var value = ReadPragma(session, pragmaName);
            if (value != "0")
            {
                statements.Add($"PRAGMA {pragmaName} = {value};");
            }
        }

        // These three settings cannot be changed this late in the script, so they are written only as a comment. dbwrap later dumps the
        // script's database too, and compares the two dumps. If the settings differ, the comments differ, and the comparison fails.
        var journalMode = ReadPragma(session, "journal_mode");
        var autoVacuum = ReadPragma(session, "auto_vacuum");
        var pageSize = ReadPragma(session, "page_size");
        statements.Add($"-- journal_mode {journalMode}, auto_vacuum {autoVacuum}, page_size {pageSize}");
        return statements;
    }

    /// <summary>Writes the schema in two parts. Tables are created before the rows, and indexes, views and triggers after them.</summary>
    public SchemaScript DumpSchema(IDatabase database, IConnection session, StateTables stateTables, DumpStartingPoint startingPoint)
    {
        // Creating a virtual table also creates the shadow tables that store its data.
        var storedObjects = StoredObject.ReadAll(session, stateTables).FindAll(storedObject => !storedObject.IsShadow);
        var createTables = JoinCreateStatements(storedObjects.Where(storedObject => storedObject.IsTable));
        var createOtherObjects = JoinCreateStatements(storedObjects.Where(storedObject => !storedObject.IsTable));
        if (ReadPragma(session, "journal_mode") != "wal")
        {
            return new SchemaScript(BeforeRows: createTables, AfterRows: createOtherObjects);
        }

        // The journal mode cannot change inside a transaction, so the script sets the mode first and then begins a transaction itself.
        return new SchemaScript(
            BeforeRows: $"PRAGMA journal_mode = WAL;\nBEGIN;\n\n{createTables}",
            AfterRows: $"{createOtherObjects}\n\nCOMMIT;"
        );
    }

    /// <summary>Writes the statements that restore <c>sqlite_sequence</c>, which contains each table's highest id so far.</summary>
    private static List<string> DumpAutoIncrementCounters(ISqlSession session)
    {
        // SQLite creates sqlite_sequence together with the first table that has an AUTOINCREMENT column.
        var hasCounters = session.Read("SELECT 1 FROM main.sqlite_schema WHERE name = 'sqlite_sequence'").Count > 0;
        if (!hasCounters)
        {
            return [];
        }

        var statements = new List<string>();
        foreach (var row in session.Read("SELECT quote(name) AS name_literal, seq FROM main.sqlite_sequence ORDER BY name"))
        {
            var tableNameLiteral = row.Text(0);
            var highestId = row.Text(1);
            var deleteCounter = $"DELETE FROM sqlite_sequence WHERE name = {tableNameLiteral};";
            var insertCounter = $"INSERT INTO sqlite_sequence VALUES ({tableNameLiteral}, {highestId});";
            statements.Add($"{deleteCounter} {insertCounter}");
        }

        return statements;
    }

    private static string ReadPragma(ISqlSession session, string pragmaName) => session.Read($"PRAGMA main.{pragmaName}")[0].Text(0);

    private static string JoinCreateStatements(IEnumerable<StoredObject> storedObjects)
    {
        var statements = storedObjects.Select(storedObject => AddSemicolon(storedObject.CreateSql));
        return string.Join("\n\n", statements);
    }

    /// <summary>Ends a statement. If the last line might end in a comment, the semicolon goes on a new line.</summary>
    private static string AddSemicolon(string sql)
    {
        var lastLine = sql[(sql.LastIndexOf('\n') + 1)..];
        var mayEndInComment = lastLine.Contains("--", StringComparison.Ordinal);
        return mayEndInComment ? $"{sql}\n;" : $"{sql};";
    }
}
