using System.Text.RegularExpressions;
using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>What a database holds, by other means than dbwrap's: pg_dump, or SQLite's own schema.</summary>
public static partial class Witness
{
    /// <summary>One text for each object. The order of columns does not count.</summary>
    public static HashSet<string> Schema(TestDatabase database) =>
        [
            .. database.Engine == Engine.Postgres
                ? Dump(database)
                : database
                    .Rows("SELECT name || ' ' || sql FROM sqlite_schema WHERE sql NOT NULL AND name NOT LIKE 'sqlite_%'")
                    .Select(SortedWords)
                    .Concat(database.Rows(SqliteColumns("c.name, upper(c.type), c.\"notnull\", c.dflt_value, c.pk, c.hidden", "1"))),
        ];

    /// <summary>The sorted values of each column that stores what it was given.</summary>
    public static Dictionary<string, string> Values(TestDatabase database)
    {
        using var connection = database.Open();
        var isPostgres = database.Engine == Engine.Postgres;
        var columns = connection.Rows(
            isPostgres
                ? """
                SELECT c.oid::regclass::text, quote_ident(attname) FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
                WHERE relkind = 'r' AND c.oid >= 16384 AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
                  AND (attinhcount = 0 OR relispartition)
                """
                : SqliteColumns("c.name", "c.hidden = 0")
        );
        return columns
            .Select(column => column.Split('|').Select(name => isPostgres ? name : $"\"{name}\"").ToList())
            .ToDictionary(
                names => string.Join('.', names),
                names =>
                    string.Join(
                        ',',
                        connection.Rows(Listing(names[0], names[1])).Select(WithoutTrailingZeros).Order(StringComparer.Ordinal)
                    )
            );

        string Listing(string table, string column) =>
            isPostgres ? $"SELECT {column}::text FROM ONLY {table}" : $"SELECT quote({column}) FROM {table}";
    }

    private static string SqliteColumns(string fields, string condition) =>
        $"SELECT t.name, {fields} FROM pragma_table_list t, pragma_table_xinfo(t.name) c"
        + $" WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite_%' AND {condition}";

    private static IEnumerable<string> Dump(TestDatabase database)
    {
        var text = Child.Run(Environment.GetEnvironmentVariable("DBWRAP_PG_DUMP") ?? "pg_dump", "--schema-only", database.Url);
        return Noise()
            .Replace(text, "")
            .Split(";\n", StringSplitOptions.TrimEntries)
            .Select(statement =>
                statement.StartsWith("CREATE STATISTICS", StringComparison.Ordinal)
                    ? SortedWords(statement)
                    : string.Join('\n', statement.Split('\n').Select(Settled).Order(StringComparer.Ordinal))
            );
    }

    /// <summary>PostgreSQL moves the casts in an IN list when it reads back what it has printed.</summary>
    private static string Settled(string line) =>
        (line.Contains("ARRAY[", StringComparison.Ordinal) ? Casts().Replace(line, "") : line).Trim().TrimEnd(',');

    private static string SortedWords(string sql) =>
        string.Join(
            ' ',
            Words()
                .Matches(Noise().Replace(sql, "").ToUpperInvariant())
                .Select(word => word.Value)
                .Where(word => word is not ("GENERATED" or "ALWAYS" or "NULL"))
                .Order(StringComparer.Ordinal)
        );

    private static string WithoutTrailingZeros(string value) => value.Contains('.') ? value.TrimEnd('0').TrimEnd('.') : value;

    // Comments, psql's commands, and what is no drift: an extension's comment, and the name of a NOT NULL or of an identity's sequence.
    [GeneratedRegex(
        @"(^|\s)--.*|^\\.*|^COMMENT ON EXTENSION .*|CONSTRAINT (\w+|""[^""]+"") (?=NOT NULL)|SEQUENCE NAME .*",
        RegexOptions.Multiline
    )]
    private static partial Regex Noise();

    [GeneratedRegex(@"::(character varying|text)(\[\])?|[()]")]
    private static partial Regex Casts();

    [GeneratedRegex(@"\w+|[<>=*+]")]
    private static partial Regex Words();
}
