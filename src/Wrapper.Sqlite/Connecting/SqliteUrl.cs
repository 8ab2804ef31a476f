namespace Wrapper.Sqlite.Connecting;

/// <summary>
/// Determines which SQLite file a database URL names. dbwrap usually gets the application's own URL, so it accepts the forms of the common
/// drivers: <c>sqlite:app.db</c>, <c>sqlite:////data/app.db</c>, <c>jdbc:sqlite:app.db</c>, <c>file:app.db?mode=rw</c>, and the connection
/// string <c>Data Source=app.db</c>.
/// </summary>
internal static class SqliteUrl
{
    /// <summary>Settings that only the address of a database server has.</summary>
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

    /// <summary>The settings that drivers use for the key of an encrypted file.</summary>
    private static readonly string[] EncryptionKeys = ["password", "pwd", "hexpassword", "key", "hexkey", "_key", "_pragma_key"];

    /// <summary>Whether the text is a URL or a connection string for a SQLite file.</summary>
    public static bool IsSqliteUrl(string url)
    {
        var hasSqliteForm = UrlReader.RemoveScheme(url) is not null || ConnectionStringReader.FindDataSource(url) is not null;
        return hasSqliteForm && !NamesServer(url);
    }

    /// <summary>Parses a URL that <see cref="IsSqliteUrl"/> accepts. Throws if the database is encrypted or in memory.</summary>
    public static SqliteAddress Parse(string url)
    {
        RefuseEncryptedDatabase(url);

        var afterScheme = UrlReader.RemoveScheme(url);
        var parts = afterScheme is null ? ConnectionStringReader.Read(url) : UrlReader.Read(url, afterScheme);
        var parameters = new UriParameters(parts.Parameters);

        // SQLite interprets an empty path as a temporary database.
        var namesNoFile = parts.Path.Length == 0 || parts.Path.Contains(":memory:", StringComparison.Ordinal) || parameters.IsInMemory;
        if (namesNoFile)
        {
            throw new WrapperException(
                ExitCode.Usage,
                "The SQLite URL names no file, and the application could not see a database in dbwrap's memory.",
                "Write it as sqlite:app.db"
            );
        }

        return new SqliteAddress(MakeAbsolute(parts.Path), parameters);
    }

    /// <summary>
    /// Whether the URL names a database server. The connection strings of other database systems, such as SQL Server, have a <c>Data
    /// Source</c> too, and dbwrap must not interpret a value such as <c>db.example.com,1433</c> as the name of a file.
    /// </summary>
    private static bool NamesServer(string url)
    {
        var possibleHost = FindPossibleHost(url);

        // A scheme such as "sqlite+libsql" means a remote database if a host follows.
        var isRemoteLibsql = possibleHost.Length > 0 && GetScheme(url).EndsWith("+libsql", StringComparison.OrdinalIgnoreCase);
        return HasAnySetting(url, ServerKeys) || EndsWithPort(possibleHost) || StartsWithLogin(possibleHost) || isRemoteLibsql;
    }

    /// <summary>
    /// Returns the part that would be the host in a server's URL: the text after <c>//</c>, or the <c>Data Source</c> of a connection
    /// string. The result is empty for a URL without <c>//</c>.
    /// </summary>
    private static string FindPossibleHost(string url)
    {
        var afterScheme = UrlReader.RemoveScheme(url);
        if (afterScheme is null)
        {
            // IsSqliteUrl has already checked that text without a scheme has a data source.
            return ConnectionStringReader.FindDataSource(url)!;
        }

        if (!afterScheme.StartsWith("//", StringComparison.Ordinal))
        {
            return "";
        }

        var afterSlashes = afterScheme["//".Length..];
        return afterSlashes.Split('/', '?')[0];
    }

    /// <summary>Recognizes <c>host:5432</c> and SQL Server's <c>host,1433</c>.</summary>
    private static bool EndsWithPort(string possibleHost)
    {
        var parts = possibleHost.Split(':', ',');
        var lastPart = parts[^1];
        return parts.Length > 1 && lastPart.Length > 0 && lastPart.All(char.IsAsciiDigit);
    }

    /// <summary>
    /// Recognizes <c>user:password@host</c>. An absolute path can contain a colon and an at sign too, and is not a login.
    /// </summary>
    private static bool StartsWithLogin(string possibleHost)
    {
        var parts = possibleHost.Split('@');
        var login = parts[0];
        var hasUserAndPassword = login.IndexOf(':', StringComparison.Ordinal) > 0;
        return parts.Length > 1 && hasUserAndPassword && !login.StartsWith('/');
    }

    private static void RefuseEncryptedDatabase(string url)
    {
        // An example of such a scheme is SQLAlchemy's "sqlite+pysqlcipher".
        var hasCipherScheme = GetScheme(url).Contains("cipher", StringComparison.OrdinalIgnoreCase);
        if (hasCipherScheme || HasAnySetting(url, EncryptionKeys))
        {
            throw new WrapperException(
                ExitCode.Usage,
                "The SQLite URL has a password, and dbwrap can neither read nor create an encrypted file.",
                "If the file is not encrypted, give dbwrap a URL without the password in --url."
            );
        }
    }

    private static string GetScheme(string url) => url.Split(':')[0];

    /// <summary>Whether the URL or connection string sets one of the keys to a non-empty value.</summary>
    private static bool HasAnySetting(string url, string[] keys)
    {
        foreach (var setting in url.Split(';', '?', '&'))
        {
            var keyAndValue = setting.Split('=', count: 2, StringSplitOptions.TrimEntries);
            var hasValue = keyAndValue.Length == 2 && keyAndValue[1].Length > 0;
            if (hasValue && keys.Contains(keyAndValue[0].ToLowerInvariant()))
            {
                return true;
            }
        }

        return false;
    }

    private static string MakeAbsolute(string path)
    {
        var containsDotDot = path.Split('/').Contains("..");
        if (!containsDotDot)
        {
            return Path.GetFullPath(path);
        }

        // Path.GetFullPath would simply remove "link/..". For the kernel, "link/.." is the folder above the link's target.
        return SymbolicLinks.ResolveAll(Path.Combine(Environment.CurrentDirectory, path));
    }
}
