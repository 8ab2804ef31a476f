using System.Data.Common;
using Pairs = System.Collections.Generic.List<(string Key, string Value)>;

namespace Wrapper.Sqlite.Connecting;

/// <summary>Finds the file that a URL means.</summary>
internal static class SqlitePath
{
    /// <summary>The environment variable in which other programs get the path of the database.</summary>
    public const string FileVariable = "DBWRAP_SQLITE_FILE";

    private const string UriScheme = "file:";

    private static readonly string[] ServerKeys =
    [
        "initial catalog",
        "integrated security",
        "trusted_connection",
        "uid",
        "provider",
        "encrypt",
        "sslmode",
        "ssl mode",
        "authtoken",
    ];

    private static readonly string[] CipherKeys = ["password", "pwd", "hexpassword", "key", "hexkey", "_key", "_pragma_key"];

    public static bool Accepts(string url) => (Rest(url) is not null || FromKeywords(url) is not null) && !NamesServer(url);

    public static (string Path, UriParameters Parameters) Resolve(string url)
    {
        if (HasKey(url, CipherKeys) || url.Split(':')[0].Contains("cipher", StringComparison.OrdinalIgnoreCase))
        {
            throw new WrapperException(
                ExitCode.Usage,
                "The SQLite URL has a password, and dbwrap can neither read nor create an encrypted file.",
                "If the file is not encrypted, give dbwrap a URL without the password in --url."
            );
        }

        var (name, pairs) = Rest(url) is { } rest ? FromUrl(url, rest) : FromConnectionString(url);
        var parameters = new UriParameters(pairs);
        if (name.Length == 0 || name.Contains(":memory:", StringComparison.Ordinal) || parameters.IsInMemory)
        {
            throw new WrapperException(
                ExitCode.Usage,
                "The SQLite URL names no file, and the application could not see a database in dbwrap's memory.",
                "Write it as sqlite:app.db"
            );
        }

        // After a link, ".." leads to the folder above the link's target.
        var climbs = name.Split('/').Contains("..");
        return (climbs ? OpenFileFinder.Resolve(Path.Combine(Environment.CurrentDirectory, name)) : Path.GetFullPath(name), parameters);
    }

    private static (string Name, Pairs Pairs) FromUrl(string url, string rest)
    {
        if (url.StartsWith(UriScheme, StringComparison.OrdinalIgnoreCase))
        {
            return FromUri(rest);
        }

        // Drivers hand a name that begins with "file:" to SQLite as it is. SQLAlchemy, with three slashes, does so on request.
        var (path, pairs) = SplitQuery(rest);
        if (rest.Split(UriScheme, 2) is [var slashes, var uri] && (slashes is "" or "//" || (slashes is "///" && AsksForUri(pairs))))
        {
            return FromUri(uri);
        }

        var name = path switch
        {
            ['/', '/', '/', '/', ..] => path[3..],
            ['/', '/', '/', ..] => Disambiguate(path[3..]),
            ['/', '/', ..] => path[2..],
            _ => path,
        };
        return (name, pairs);

        static bool AsksForUri(Pairs pairs) => new UriParameters(pairs).IsOn("uri");
    }

    private static (string Name, Pairs Pairs) FromConnectionString(string text)
    {
        var source = FromKeywords(text)!;
        var (name, pairs) = source.StartsWith(UriScheme, StringComparison.Ordinal) ? FromUri(source[UriScheme.Length..]) : (source, []);
        return name.StartsWith("|DataDirectory|", StringComparison.OrdinalIgnoreCase)
            ? throw new WrapperException(
                ExitCode.Usage,
                "Only the application knows which folder |DataDirectory| is.",
                "Write the path in its place, or give dbwrap the file in --url."
            )
            : (name, [.. pairs, .. Keywords(text).Where(pair => pair.Key is "mode" or "vfs")]);
    }

    /// <summary>SQLite's own rules for what follows <c>file:</c>.</summary>
    private static (string Name, Pairs Pairs) FromUri(string rest)
    {
        rest = rest.Split('#')[0];
        if (rest is ['/', '/', .. var address])
        {
            var host = address.Split('/')[0];
            rest = host is "" or "localhost"
                ? address[host.Length..]
                : throw new WrapperException(
                    ExitCode.Usage,
                    "SQLite takes what follows file:// for a host, and opens no file there.",
                    "Write file:relative.db or file:///absolute.db."
                );
        }

        return SplitQuery(rest);
    }

    private static (string Path, Pairs Pairs) SplitQuery(string text)
    {
        var parts = text.Split('?', 2);
        var pairs = parts.Skip(1).SelectMany(query => query.Split('&')).Select(pair => pair.Split('=', 2));
        return (Decode(parts[0]), [.. pairs.Select(pair => (Decode(pair[0]), pair is [_, var value] ? Decode(value) : ""))]);

        static string Decode(string part) => Uri.UnescapeDataString(part).Split('\0')[0];
    }

    /// <summary>Other engines' strings have a data source too, and a file of that name is not what they mean.</summary>
    private static bool NamesServer(string url)
    {
        var source = Rest(url) switch
        {
            null => FromKeywords(url)!,
            ['/', '/', .. var address] => address.Split('/', '?')[0],
            _ => "",
        };
        return HasKey(url, ServerKeys)
            || (source.Split(':', ',') is [_, .., [_, ..] port] && port.All(char.IsAsciiDigit))
            || (source.Split('@') is [[not '/', ..] login, _, ..] && login.IndexOf(':', StringComparison.Ordinal) > 0)
            || (source.Length > 0 && url.Split(':')[0].EndsWith("+libsql", StringComparison.OrdinalIgnoreCase));
    }

    private static bool HasKey(string url, string[] keys) =>
        url.Split(';', '?', '&')
            .Select(part => part.Split('=', 2, StringSplitOptions.TrimEntries))
            .Any(pair => pair is [var key, [_, ..]] && keys.Contains(key.ToLowerInvariant()));

    private static string? Rest(string url) =>
        (url.StartsWith("jdbc:", StringComparison.OrdinalIgnoreCase) ? url["jdbc:".Length..] : url).Split(':', 2) is [var scheme, var rest]
        && scheme.ToLowerInvariant().Split('+')[0] is "sqlite" or "sqlite3" or "file"
            ? rest
            : null;

    /// <summary>Microsoft.Data.Sqlite's <c>Data Source=app.db</c>.</summary>
    private static string? FromKeywords(string text) =>
        Keywords(text).Find(pair => pair.Key is "data source" or "datasource" or "filename").Value;

    private static Pairs Keywords(string text)
    {
        try
        {
            var builder = new DbConnectionStringBuilder { ConnectionString = text };
            return [.. builder.Keys.Cast<string>().Select(key => (key, (string)builder[key]))];
        }
        catch (ArgumentException)
        {
            return [];
        }
    }

    /// <summary><c>sqlite:///x.db</c> is relative to SQLAlchemy and absolute to others.</summary>
    private static string Disambiguate(string relative)
    {
        if (relative.Length == 0 || relative.StartsWith('.') || relative.StartsWith(':'))
        {
            return relative;
        }

        string[] readings = [.. new[] { Path.GetFullPath(relative), Path.GetFullPath("/" + relative) }.Distinct()];
        var existing = Array.FindAll(readings, File.Exists);
        return
            (
                readings.Length == 1 ? readings
                : existing.Length > 0 ? existing
                : Array.FindAll(readings, path => Directory.Exists(Path.GetDirectoryName(path)))
            )
                is [var only]
            ? only
            : throw new WrapperException(
                ExitCode.Usage,
                $"sqlite:///{relative} can mean {readings[0]} or {readings[1]}, and nothing here tells which.",
                $"Write sqlite:///./{relative} for the first, or sqlite:////{relative} for the second."
            );
    }
}
