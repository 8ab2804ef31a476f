using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Linting;

/// <summary>Tells the engine from words that only one of them knows, for a folder that comes without a URL.</summary>
public static class DialectGuess
{
    /// <summary>PostgreSQL where nothing speaks for SQLite, because its rules are the stricter ones.</summary>
    public static SqlDialect For(IEnumerable<Migration> migrations) =>
        migrations.Sum(SqliteLead) > 0 ? SqlDialect.Sqlite : SqlDialect.Postgres;

    private static int SqliteLead(Migration migration)
    {
        byte[] text;
        try
        {
            text = (migration.Up() as SqlBody)?.Source.Bytes ?? [];
        }
        catch (WrapperException)
        {
            // The linter reports it.
            return 0;
        }

        var lead = 0;
        var (words, afterName) = (new TokenReader(text, SqlDialect.Postgres, 0, text.Length), false);
        for (; !words.AtEnd; words.Advance())
        {
            // A column may be called "blob" or "serial". Such a word is a type only where it follows a name.
            if (words.Is('`') || words.IsAny("AUTOINCREMENT", "PRAGMA", "ROWID") || (afterName && words.IsAny("DATETIME", "BLOB")))
            {
                lead++;
            }
            else if (
                words.IsAny("BIGSERIAL", "TIMESTAMPTZ", "BYTEA", "CONCURRENTLY", "plpgsql")
                || (afterName && words.IsAny("SERIAL", "JSONB"))
                || (words.Is(':') && words.Current.End < text.Length && text[words.Current.End] == ':')
            )
            {
                lead--;
            }

            afterName =
                words.Current.Kind is TokenKind.Word or TokenKind.QuotedIdentifier
                && !words.IsAny("COLUMN", "ADD", "DROP", "ALTER", "TABLE", "EXISTS", "ON")
                && !words.IsAny("SELECT", "FROM", "INTO", "UPDATE", "SET", "WHERE", "TO", "REFERENCES");
        }

        return lead;
    }
}
