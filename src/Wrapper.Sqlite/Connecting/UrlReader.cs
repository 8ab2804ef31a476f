namespace Wrapper.Sqlite.Connecting;

/// <summary>
/// Splits a SQLite URL into its path and its parameters, for <see cref="SqliteUrl"/>. These URLs name the following paths:
/// <code>
/// sqlite:app.db              app.db
/// sqlite://app.db            app.db
/// sqlite:///app.db           app.db or /app.db, as <see cref="ThreeSlashPath"/> decides
/// sqlite:////data/app.db     /data/app.db
/// file:///data/app.db        /data/app.db
/// sqlite:file:app.db         app.db
/// </code>
/// </summary>
internal static class UrlReader
{
    /// <summary>The scheme of SQLite's own URIs.</summary>
    public const string FileScheme = "file:";

    private const string JdbcPrefix = "jdbc:";

    /// <summary>Returns the text after the colon that ends the scheme, or null if the URL has no scheme that means SQLite.</summary>
    public static string? RemoveScheme(string url)
    {
        var hasJdbcPrefix = url.StartsWith(JdbcPrefix, StringComparison.OrdinalIgnoreCase);
        var urlWithoutPrefix = hasJdbcPrefix ? url[JdbcPrefix.Length..] : url;
        var schemeAndRest = urlWithoutPrefix.Split(':', count: 2);
        if (schemeAndRest.Length < 2)
        {
            return null;
        }

        // A scheme can name a driver after a plus sign, as in "sqlite+aiosqlite".
        var engineName = schemeAndRest[0].ToLowerInvariant().Split('+')[0];
        return engineName is "sqlite" or "sqlite3" or "file" ? schemeAndRest[1] : null;
    }

    /// <summary>Reads a URL in any of the forms above.</summary>
    /// <param name="afterScheme">The result of <see cref="RemoveScheme"/> for the URL.</param>
    public static UrlParts Read(string url, string afterScheme)
    {
        if (url.StartsWith(FileScheme, StringComparison.OrdinalIgnoreCase))
        {
            return ReadFileUri(afterScheme);
        }

        var parts = SplitAtQuery(afterScheme);
        var nestedUri = FindNestedFileUri(afterScheme, parts.Parameters);
        if (nestedUri is not null)
        {
            return ReadFileUri(nestedUri);
        }

        return parts with { Path = InterpretLeadingSlashes(parts.Path) };
    }

    /// <summary>Reads the text after <c>file:</c> by SQLite's own rules for URIs.</summary>
    public static UrlParts ReadFileUri(string afterScheme)
    {
        var withoutFragment = afterScheme.Split('#')[0];
        if (!withoutFragment.StartsWith("//", StringComparison.Ordinal))
        {
            return SplitAtQuery(withoutFragment);
        }

        var hostAndPath = withoutFragment["//".Length..];
        var host = hostAndPath.Split('/')[0];

        // In file://data/app.db, SQLite reads "data" as a host name and not as a folder.
        if (host is not ("" or "localhost"))
        {
            throw new WrapperException(
                ExitCode.Usage,
                "SQLite takes what follows file:// for a host, and opens no file there.",
                "Write file:relative.db or file:///absolute.db."
            );
        }

        return SplitAtQuery(hostAndPath[host.Length..]);
    }

    /// <summary>
    /// Finds the URI in a URL such as <c>sqlite:file:app.db</c>. Most drivers pass a name that begins with <c>file:</c> to SQLite
    /// unchanged. SQLAlchemy's form is <c>sqlite:///file:app.db</c>, which contains a URI only if the URL has <c>uri=true</c>.
    /// </summary>
    /// <returns>The text after <c>file:</c>, or null if the URL contains no such URI.</returns>
    private static string? FindNestedFileUri(string afterScheme, IReadOnlyList<UrlParameter> parameters)
    {
        var prefixAndUri = afterScheme.Split(FileScheme, count: 2);
        if (prefixAndUri.Length < 2)
        {
            return null;
        }

        var isUri = prefixAndUri[0] switch
        {
            "" or "//" => true,
            "///" => new UriParameters(parameters).IsOn("uri"),
            _ => false,
        };
        return isUri ? prefixAndUri[1] : null;
    }

    private static string InterpretLeadingSlashes(string path)
    {
        if (path.StartsWith("////", StringComparison.Ordinal))
        {
            // The fourth slash begins an absolute path.
            return path["///".Length..];
        }

        if (path.StartsWith("///", StringComparison.Ordinal))
        {
            return ThreeSlashPath.Choose(path["///".Length..]);
        }

        return path.StartsWith("//", StringComparison.Ordinal) ? path["//".Length..] : path;
    }

    /// <summary>Splits text such as <c>app.db?mode=rw&amp;vfs=unix</c>. A parameter without <c>=</c> gets an empty value.</summary>
    private static UrlParts SplitAtQuery(string text)
    {
        var pathAndQuery = text.Split('?', count: 2);
        var path = Decode(pathAndQuery[0]);
        if (pathAndQuery.Length < 2)
        {
            return new UrlParts(path, Parameters: []);
        }

        var parameters = new List<UrlParameter>();
        foreach (var setting in pathAndQuery[1].Split('&'))
        {
            var keyAndValue = setting.Split('=', count: 2);
            var key = Decode(keyAndValue[0]);
            var value = keyAndValue.Length == 2 ? Decode(keyAndValue[1]) : "";
            parameters.Add(new UrlParameter(key, value));
        }

        return new UrlParts(path, parameters);
    }

    /// <summary>Decodes escapes such as <c>%20</c>. Like SQLite, this method ignores everything after a <c>%00</c>.</summary>
    private static string Decode(string text) => Uri.UnescapeDataString(text).Split('\0')[0];
}
