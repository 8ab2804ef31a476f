namespace Wrapper.Sqlite;

/// <summary>Finds the file that a URL means.</summary>
internal static class SqlitePath
{
    public static bool Accepts(string url) => Rest(url) is not null || FromKeywords(url) is not null;

    public static string Resolve(string url)
    {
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
