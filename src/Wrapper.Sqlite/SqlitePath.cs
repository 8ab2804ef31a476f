namespace Wrapper.Sqlite;

/// <summary>Finds the file that a URL means.</summary>
internal static class SqlitePath
{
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

    public static string Resolve(string url)
    {
        if (HasKey(url, CipherKeys) || url.Split(':')[0].Contains("cipher", StringComparison.OrdinalIgnoreCase))
        {
            throw new WrapperException(
                ExitCode.Usage,
                "The SQLite URL has a password, and dbwrap can neither read nor create an encrypted file.",
                "If the file is not encrypted, give dbwrap a URL without the password in --url."
            );
        }

        var text = FromKeywords(url) ?? Uri.UnescapeDataString(Rest(url)!.Split('?')[0]);
        var path = text switch
        {
            ['/', '/', '/', '/', ..] => text[3..],
            ['/', '/', '/', ..] => url.StartsWith("file:", StringComparison.OrdinalIgnoreCase) ? text[2..] : Disambiguate(text[3..]),
            ['/', '/', ..] => text[2..],
            _ => text,
        };
        if (
            path.Length == 0
            || path.Contains(":memory:", StringComparison.Ordinal)
            || url.Contains("mode=memory", StringComparison.OrdinalIgnoreCase)
        )
        {
            throw new WrapperException(
                ExitCode.Usage,
                "The SQLite URL names no file, and the application could not see a database in dbwrap's memory.",
                "Write it as sqlite:app.db"
            );
        }

        return Path.GetFullPath(path);
    }

    /// <summary>Other engines' strings have a data source too, and a file of that name is not what they mean.</summary>
    private static bool NamesServer(string url)
    {
        var source = FromKeywords(url) ?? (Rest(url) is ['/', '/', .. var address] ? address.Split('/', '?')[0] : "");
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
            ? rest.StartsWith("file:", StringComparison.Ordinal)
                ? rest["file:".Length..]
                : rest
            : null;

    /// <summary>Microsoft.Data.Sqlite's <c>Data Source=app.db</c>.</summary>
    private static string? FromKeywords(string text) =>
        text.Split(';')
            .Select(part => part.Split('=', 2, StringSplitOptions.TrimEntries))
            .FirstOrDefault(pair => pair is [var key, _] && key.ToLowerInvariant() is "data source" or "datasource" or "filename")
            ?[1].Trim('"', '\'');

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
