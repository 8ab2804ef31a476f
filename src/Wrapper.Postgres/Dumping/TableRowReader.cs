using Wrapper.Postgres.Dialect;
using Wrapper.Schemas.Dumps;

namespace Wrapper.Postgres.Dumping;

/// <summary>
/// Reads the rows that migrations have inserted. <c>dbwrap squash</c> replaces those migrations by one script, which must insert the same
/// rows. Each value is read as SQL, such as <c>'42'</c> or <c>NULL</c>.
/// </summary>
/// <remarks>
/// A timestamp between the start of the migrations and now is assumed to come from <c>now()</c>. It is read as <c>CURRENT_TIMESTAMP</c>.
/// The script then inserts the time at which it runs, as the migrations did.
/// </remarks>
/// <param name="startUnixSeconds">The time at which the migrations began, by the server's clock.</param>
internal sealed class TableRowReader(ISqlSession session, long startUnixSeconds)
{
    /// <summary>
    /// Selects one row for each column of the application's tables, in order, with the fields of <see cref="Column"/>. Dropped and
    /// generated columns are left out. A table that has no columns left gets one row in which the column's name is null.
    /// </summary>
    private const string SelectColumns = $"""
        SELECT c.oid::regclass::text, a.attname, pg_get_expr(d.adbin, d.adrelid), a.attidentity = 'a',
          coalesce(nullif(t.typbasetype, 0), t.oid)::regtype::text,
          EXISTS (SELECT FROM pg_depend e WHERE e.classid = 'pg_class'::regclass AND e.objid = c.oid AND e.deptype = 'e')
        FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated = ''
        LEFT JOIN pg_type t ON t.oid = a.atttypid
        LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (c.oid, a.attnum)
        WHERE c.relkind = 'r' AND {DumpQueries.IsApplicationRelation}
        ORDER BY n.nspname, c.relname, a.attnum
        """;

    /// <summary>Reads all tables of the application, including the empty tables.</summary>
    /// <param name="history">The table of applied migrations, which is left out.</param>
    public List<SeededTable> ReadAllTables(TableLocation history)
    {
        var columnRows = DumpQueries.ReadAll(session, new Query(SelectColumns, history.Schema, history.Name))[0];
        var columnsByTable = columnRows.Select(Column.FromRow).GroupBy(column => column.Table);

        var tables = new List<SeededTable>();
        foreach (var tableColumns in columnsByTable)
        {
            var isPartOfExtension = tableColumns.First().IsTablePartOfExtension;
            var columns = tableColumns.Where(column => column.Name is not null).ToList();
            tables.Add(ReadTable(tableColumns.Key, columns, isPartOfExtension));
        }

        return tables;
    }

    private static SeededColumn DescribeColumn(Column column)
    {
        // A UUID that the migrations have generated at random differs in each run. The script can use this SQL in place of such a value.
        var randomUuidSql = column.Type == "uuid" ? "gen_random_uuid()" : null;

        // A default such as random() varies from run to run. A sequence does not: it gives the same numbers in every new database.
        var defaultSql = column.Default ?? "";
        var readsSequence = defaultSql.StartsWith("nextval(", StringComparison.Ordinal);
        var hasVaryingDefault = !readsSequence && ColumnDefaults.MightVary(defaultSql);

        // Name is not null here, because ReadAllTables has removed the columns without a name.
        return new SeededColumn(column.Name!, column.Default, randomUuidSql) { HasVaryingDefault = hasVaryingDefault };
    }

    private static string[] ReadValues(Row row)
    {
        var values = new string[row.Count];
        for (var index = 0; index < values.Length; index++)
        {
            values[index] = EscapeCarriageReturns(row.Text(index));
        }

        return values;
    }

    /// <summary>
    /// Writes each carriage return in a string literal as <c>\r</c>, which needs the form <c>E'…'</c>. dbwrap converts the line endings of
    /// a migration file when it reads the file, so an unescaped carriage return would be lost.
    /// </summary>
    private static string EscapeCarriageReturns(string literal)
    {
        if (!literal.Contains('\r', StringComparison.Ordinal))
        {
            return literal;
        }

        var escapedLiteral = literal.Replace("\r", "\\r", StringComparison.Ordinal);
        return escapedLiteral.StartsWith('E') ? escapedLiteral : $"E{escapedLiteral}";
    }

    private SeededTable ReadTable(string table, List<Column> columns, bool isPartOfExtension)
    {
        var rows = ReadRows(table, columns).Select(ReadValues).ToList();
        var hasAlwaysIdentity = columns.Exists(column => column.IsAlwaysIdentity);
        return new SeededTable(table, columns.ConvertAll(DescribeColumn), rows)
        {
            // An extension fills its own tables, so the script inserts nothing there. The squash reads those rows only to check its result.
            IsInsertedByScript = !isPartOfExtension,
            InsertOptions = hasAlwaysIdentity ? " OVERRIDING SYSTEM VALUE" : "",
        };
    }

    private IReadOnlyList<Row> ReadRows(string table, List<Column> columns)
    {
        var selectList = string.Join(", ", columns.Select(BuildValueExpression));
        try
        {
            // Planning the query expands the functions in the table's indexes, and those functions might rely on the usual search path.
            var restoreSearchPath = new Query("SET LOCAL search_path TO DEFAULT");
            var selectRows = new Query($"SELECT {selectList} FROM ONLY {table}");
            return DumpQueries.ReadAll(session, restoreSearchPath, selectRows)[1];
        }
        catch (DatabaseException error) when (error.Kind != DatabaseErrorKind.Unreachable)
        {
            throw new WrapperException(ExitCode.Failed, $"{table} cannot be read: {error.MessageWithNotes}", error);
        }
    }

    /// <summary>Writes the expression that gives a column's value as SQL.</summary>
    private string BuildValueExpression(Column column)
    {
        var quotedName = PostgresDialect.Quote(column.Name!);
        var asLiteral = $"format('%L', {quotedName})";
        var currentTimeCases = BuildCurrentTimeCases(column, quotedName);
        return currentTimeCases is null ? asLiteral : $"CASE {currentTimeCases} ELSE {asLiteral} END";
    }

    /// <summary>Writes the WHEN clauses that recognise a value from <c>now()</c>. Returns null if the column is not a timestamp.</summary>
    private string? BuildCurrentTimeCases(Column column, string quotedName)
    {
        var isDuringMigrations = $"BETWEEN to_timestamp({startUnixSeconds}) AND now() + interval '1 second'";
        var localTimeCase = $"WHEN {quotedName} {isDuringMigrations} THEN 'CURRENT_TIMESTAMP'";
        if (column.Type == "timestamp with time zone")
        {
            return localTimeCase;
        }

        if (column.Type != "timestamp without time zone")
        {
            return null;
        }

        // A value without a zone might be in local time or in UTC. In a session that uses UTC both cases match, and the first one wins. So
        // the UTC case comes first if the column's default expression mentions UTC.
        var utcCase = $"WHEN {quotedName} AT TIME ZONE 'UTC' {isDuringMigrations} THEN '(now() AT TIME ZONE ''UTC'')'";
        var hasUtcDefault = column.Default is not null && column.Default.Contains("utc", StringComparison.OrdinalIgnoreCase);
        return hasUtcDefault ? $"{utcCase} {localTimeCase}" : $"{localTimeCase} {utcCase}";
    }

    /// <summary>One row of <see cref="SelectColumns"/>.</summary>
    /// <param name="Table">The table's name as SQL, with its schema.</param>
    /// <param name="Default">The column's default expression, or null if the column has none.</param>
    /// <param name="IsAlwaysIdentity">Whether the column is <c>GENERATED ALWAYS AS IDENTITY</c>, which refuses a plain INSERT.</param>
    /// <param name="Type">The column's type. For a domain, this is the domain's base type.</param>
    private sealed record Column(
        string Table,
        string? Name,
        string? Default,
        bool IsAlwaysIdentity,
        string? Type,
        bool IsTablePartOfExtension
    )
    {
        public static Column FromRow(Row row) =>
            new(
                Table: row.Text(0),
                Name: row[1],
                Default: row[2],
                IsAlwaysIdentity: row.Flag(3),
                Type: row[4],
                IsTablePartOfExtension: row.Flag(5)
            );
    }
}
