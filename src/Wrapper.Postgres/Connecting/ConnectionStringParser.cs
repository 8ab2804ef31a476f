using Npgsql;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Parses a PostgreSQL URL or connection string into connection parameters. The text is, for example, the value of <c>DATABASE_URL</c>.
/// </summary>
/// <remarks>
/// The text can have any of three forms. All of these examples result in <c>host</c> = <c>db</c> and <c>dbname</c> = <c>shop</c>:
/// <code>
/// postgres://db/shop       a URL, read by ConnectionUrlParser
/// host=db dbname=shop      a connection string of libpq (PostgreSQL's own client library), read by KeyValueStringParser
/// Host=db;Database=shop    a connection string of Npgsql (the .NET driver), also read by KeyValueStringParser
/// </code>
/// </remarks>
internal static class ConnectionStringParser
{
    /// <summary>Whether the text names a PostgreSQL database, and not another kind of database, such as SQLite.</summary>
    /// <exception cref="WrapperException">The text is a PostgreSQL connection string with a syntax error.</exception>
    public static bool IsPostgres(string text) => ConnectionUrlParser.IsUrl(text) || KeyValueStringParser.ParseOrNull(text) is not null;

    /// <summary>
    /// Returns the parameters that dbwrap uses, by their standard keys, which are libpq's names such as <c>dbname</c> (see
    /// <see cref="ConnectionKeys"/>). If a key appears twice, the last value that is not empty wins.
    /// </summary>
    /// <param name="text">A text for which <see cref="IsPostgres"/> is true.</param>
    public static Dictionary<string, string> Parse(string text)
    {
        var isUrl = ConnectionUrlParser.IsUrl(text);
        var writtenParameters = isUrl ? ConnectionUrlParser.Parse(text) : KeyValueStringParser.ParseOrNull(text)!;

        var valuesByKey = new Dictionary<string, string>();
        var unknownKeys = new List<string>();
        foreach (var parameter in writtenParameters)
        {
            var standardKey = ConnectionKeys.FindStandardKey(parameter.Key);
            if (standardKey is null)
            {
                ConnectionKeys.RefuseMisspelledKey(parameter.Key);
                unknownKeys.Add(parameter.Key);
            }
            else if (parameter.Value.Length > 0)
            {
                valuesByKey[standardKey] = parameter.Value;
            }
        }

        var mightBeNpgsqlString = !isUrl && text.Contains(';', StringComparison.Ordinal);
        if (mightBeNpgsqlString && !valuesByKey.ContainsKey("dbname"))
        {
            RefuseKeysUnknownToNpgsql(unknownKeys);
        }

        return valuesByKey;
    }

    /// <summary>
    /// Throws if Npgsql does not know a key either. This check is for a connection string without a database name. The unknown key might be
    /// an attempt to set that name, as in <c>Host=db;Catalog=shop</c>. Ignoring it would migrate the user's default database instead.
    /// </summary>
    private static void RefuseKeysUnknownToNpgsql(List<string> keys)
    {
        foreach (var key in keys)
        {
            var isKnownToNpgsql = new NpgsqlConnectionStringBuilder().ContainsKey(key);
            if (!isKnownToNpgsql)
            {
                throw new WrapperException(
                    ExitCode.Usage,
                    "The connection string names no database, and has a key that is not known.",
                    "Name the database with Database=…; and put quotes around a value that holds a semicolon."
                );
            }
        }
    }
}
