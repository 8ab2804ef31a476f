using System.Data.Common;
using System.Net;
using System.Text;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Reads the spellings of a connection that applications use into libpq's keywords. No message repeats any part of
/// the text, since a misplaced character can move the password anywhere.
/// </summary>
internal static class ConnectionText
{
    private static readonly string[] Schemes =
    [
        "postgres",
        "postgresql",
        "jdbc:postgresql",
        "r2dbc:postgresql",
        "pgx",
        "pgx5",
        "ecto",
        "psql",
        "pgsql",
        "postgis",
        "pdo-pgsql",
        "pdo_pgsql",
    ];

    public static bool IsPostgres(string text) => SchemeLength(text) > 0 || Keywords(text) is not null;

    public static Dictionary<string, string> Parse(string text)
    {
        var (values, scheme, hasStrangeKey) = (new Dictionary<string, string>(), SchemeLength(text), false);
        foreach (var (key, value) in scheme > 0 ? FromUrl(text[scheme..]) : Keywords(text)!)
        {
            if (ConnectionKeys.Find(key) is not { } name)
            {
                ConnectionKeys.RefuseSlip(key);
                hasStrangeKey |= scheme == 0 && text.Contains(';', StringComparison.Ordinal) && !ConnectionKeys.IsNpgsqls(key);
            }
            else if (value.Length > 0)
            {
                values[name] = value;
            }
        }

        return hasStrangeKey && !values.ContainsKey("dbname")
            ? throw new WrapperException(
                ExitCode.Usage,
                "The connection string names no database, and has a key that is not known.",
                "Name the database with Database=…; and put quotes around a value that holds a semicolon."
            )
            : values;
    }

    public static WrapperException Invalid(string problem) =>
        new(
            ExitCode.Usage,
            $"The database URL is not valid: {problem}.",
            "Write it as postgres://user:password@host:5432/database, and percent-encode any of @ : / ? # % in the password."
        );

    private static int SchemeLength(string text) =>
        text.IndexOf("://", StringComparison.Ordinal) is var end and > 0 && Schemes.Contains(text[..end].ToLowerInvariant().Split('+')[0])
            ? end + "://".Length
            : 0;

    private static IEnumerable<(string, string)> FromUrl(string rest)
    {
        var at = EndOfLogin(rest);
        if (at >= 0)
        {
            var login = rest[..at].Split(':', 2);
            yield return ("user", Uri.UnescapeDataString(login[0]));
            yield return ("password", login is [_, var password] ? Uri.UnescapeDataString(password) : "");
        }

        var (address, query) = rest[(at + 1)..].Split('?', 2) is [var left, var right] ? (left, right) : (rest[(at + 1)..], "");
        var path = address.Split('/', 2);
        var hosts = path[0].Split(',').Select(SplitPort).ToList();
        yield return ("host", string.Join(',', hosts.Select(host => host.Name)));
        yield return ("port", hosts.Exists(host => host.Port.Length > 0) ? string.Join(',', hosts.Select(host => host.Port)) : "");
        var database = path is [_, var named] ? named : "";
        if (path is ["", ['/', ..]] && database.LastIndexOf('/') is > 0 and var slash)
        {
            // django-environ puts a socket's folder before the database's name.
            yield return ("host", Uri.UnescapeDataString(database[..slash]));
            database = database[(slash + 1)..];
        }

        yield return ("dbname", Uri.UnescapeDataString(database));
        foreach (var pair in query.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(part => part.Split('=', 2)))
        {
            yield return (Uri.UnescapeDataString(pair[0]), pair is [_, var value] ? Uri.UnescapeDataString(value) : "true");
        }
    }

    /// <summary>The last @ ends the login, so that a raw password may hold anything; but not one in the value of a query key.</summary>
    private static int EndOfLogin(string rest)
    {
        var last = rest.LastIndexOf('@');
        var isBeforeAddress = rest[(last + 1)..].Split('/', 2) is [var hosts, _] && IsHostList(hosts);
        for (var question = rest.IndexOf('?'); question >= 0; question = rest.IndexOf('?', question + 1))
        {
            var at = rest.LastIndexOf('@', question);
            var pairs = rest[(question + 1)..Math.Max(last, question + 1)].Split('&').Select(pair => pair.Split('=', 2));
            var isQuery = isBeforeAddress
                ? pairs.Any(pair => pair is [var key, _] && ConnectionKeys.Find(key) is not null)
                : rest.IndexOf('=', question) > 0;
            if (isQuery && IsHostList(rest[(at + 1)..question].Split('/')[0]))
            {
                return at;
            }
        }

        return last;
    }

    private static bool IsHostList(string text) =>
        text.Split(',')
            .Select(SplitPort)
            .All(host =>
                host.Port.All(char.IsAsciiDigit)
                && (
                    IPAddress.TryParse(host.Name, out _)
                    || host.Name.All(letter => char.IsLetterOrDigit(letter) || letter is '.' or '-' or '_' or '/')
                )
            );

    private static (string Name, string Port) SplitPort(string host)
    {
        var colon = host.LastIndexOf(':');
        var (name, port) = colon > host.LastIndexOf(']') ? (host[..colon], host[(colon + 1)..]) : (host, "");
        return (Uri.UnescapeDataString(name.Trim('[', ']')), port);
    }

    /// <summary>libpq's <c>host=… dbname=…</c> or Npgsql's <c>Host=…;Database=…</c>; null if it is neither.</summary>
    private static List<(string, string)>? Keywords(string text)
    {
        var first = text.Split('=', 2);
        if (first.Length < 2 || !first[0].All(letter => char.IsAsciiLetter(letter) || letter is '_' or ' '))
        {
            return null;
        }

        // Other engines' strings have this form too, and name no server, database or user.
        var keys = text.Split('=').SkipLast(1).Select(before => before.TrimEnd().Split(';', ' ', '\t', '\n')[^1].ToLowerInvariant());
        if (
            !keys.Any(key =>
                key is "host" or "hostaddr" or "server" or "port" or "dbname" or "database" or "user" or "username" or "id" or "service"
            )
        )
        {
            return null;
        }

        // A libpq password may hold a semicolon, but the first value of an Npgsql string ends in one.
        var isNpgsql =
            first[1].TrimStart().Split(' ')[0].Contains(';', StringComparison.Ordinal)
            || first[0].Trim().Contains(' ', StringComparison.Ordinal);
        return isNpgsql ? FromNpgsql(text) : FromLibpq(text);
    }

    private static List<(string, string)> FromNpgsql(string text)
    {
        try
        {
            var builder = new DbConnectionStringBuilder { ConnectionString = text };
            return [.. builder.Keys.Cast<string>().Select(key => (key, (string)builder[key]))];
        }
        catch (ArgumentException)
        {
            throw new WrapperException(
                ExitCode.Usage,
                "The connection string is not valid.",
                "Write it as Host=…;Database=…; and put quotes around a value that holds a semicolon."
            );
        }
    }

    private static List<(string, string)> FromLibpq(string text)
    {
        var pairs = new List<(string, string)>();
        for (var rest = text.AsSpan().Trim(); !rest.IsEmpty; rest = rest.TrimStart())
        {
            var equals = rest.IndexOf('=');
            var key = equals < 0 ? " " : rest[..equals].Trim().ToString();
            rest = rest[(equals + 1)..].TrimStart();
            var (value, quoted) = (new StringBuilder(), rest is ['\'', ..]);
            var i = quoted ? 1 : 0;
            for (; i < rest.Length && (quoted ? rest[i] != '\'' : !char.IsWhiteSpace(rest[i])); i++)
            {
                value.Append(rest[i] == '\\' && i + 1 < rest.Length ? rest[++i] : rest[i]);
            }

            if (key.Contains(' ', StringComparison.Ordinal) || (quoted && i == rest.Length))
            {
                throw new WrapperException(
                    ExitCode.Usage,
                    "The connection string is not valid.",
                    "Write it as host=… dbname=… and put 'quotes' around a value that holds a space."
                );
            }

            pairs.Add((key, value.ToString()));
            rest = rest[Math.Min(rest.Length, i + 1)..];
        }

        return pairs;
    }
}
