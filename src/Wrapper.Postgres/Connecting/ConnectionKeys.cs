namespace Wrapper.Postgres.Connecting;

/// <summary>
/// The names (keys) of the PostgreSQL connection parameters that dbwrap knows, such as <c>host</c> and <c>sslmode</c>.
/// </summary>
/// <remarks>
/// dbwrap shares its URL with the application, which might use any driver. Drivers have different names for the same parameter. So the
/// parsers translate each key to a standard key: the name in libpq (PostgreSQL's own client library). For example, <c>Database</c> and
/// <c>Initial Catalog</c> both become <c>dbname</c>.
/// </remarks>
internal static class ConnectionKeys
{
    /// <summary>The standard keys whose value can also come from an environment variable.</summary>
    public static readonly LibpqVariable[] KeysWithVariable =
    [
        new("host", "PGHOST"),
        new("hostaddr", "PGHOSTADDR"),
        new("port", "PGPORT"),
        new("dbname", "PGDATABASE"),
        new("user", "PGUSER"),
        new("password", "PGPASSWORD"),
        new("passfile", "PGPASSFILE"),
        new("options", "PGOPTIONS"),
        new("application_name", "PGAPPNAME"),
        new("connect_timeout", "PGCONNECT_TIMEOUT"),
        new("target_session_attrs", "PGTARGETSESSIONATTRS"),
        new("sslmode", "PGSSLMODE"),
        new("sslnegotiation", "PGSSLNEGOTIATION"),
        new("sslcert", "PGSSLCERT"),
        new("sslkey", "PGSSLKEY"),
        new("sslcertmode", "PGSSLCERTMODE"),
        new("sslrootcert", "PGSSLROOTCERT"),
        new("sslcrl", "PGSSLCRL"),
        new("sslcrldir", "PGSSLCRLDIR"),
        new("sslsni", "PGSSLSNI"),
        new("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION"),
        new("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION"),
        new("channel_binding", "PGCHANNELBINDING"),
        new("require_auth", "PGREQUIREAUTH"),
        new("requirepeer", "PGREQUIREPEER"),
        new("gssencmode", "PGGSSENCMODE"),
        new("min_protocol_version", "PGMINPROTOCOLVERSION"),
    ];

    /// <summary>
    /// A synonym is another driver's name for a key. Short synonyms such as <c>db</c> or <c>uid</c> resemble too many unrelated keys, so
    /// only synonyms of at least this length are checked for misspellings.
    /// </summary>
    private const int MinSuggestedSynonymLength = 6;

    /// <summary>The remaining standard keys. Some are libpq's, and some come from other drivers or from dbwrap itself.</summary>
    private static readonly string[] KeysWithoutVariable =
    [
        "service",
        "sslpassword",
        "requiressl",
        "scram_client_key",
        "scram_server_key",
        "schema",
        "search_path",
        "pool_mode",
        "ssl",
        "targetservertype",
        "max_protocol_version",
    ];

    /// <summary>
    /// The keys whose misspelling is ignored. Misspelling any other key could select another database or weaken the login.
    /// </summary>
    private static readonly string[] KeysSafeToMisspell = ["application_name", "connect_timeout", "max_protocol_version", "ssl", "sslsni"];

    /// <summary>Maps the keys of other drivers, in normalized spelling, to standard keys.</summary>
    private static readonly Dictionary<string, string> StandardKeysBySynonym = new()
    {
        ["server"] = "host",
        ["hostname"] = "host",
        ["socket"] = "host",
        ["socketdir"] = "host",
        ["datasource"] = "host",
        ["database"] = "dbname",
        ["db"] = "dbname",
        ["initialcatalog"] = "dbname",
        ["username"] = "user",
        ["userid"] = "user",
        ["uid"] = "user",
        ["pwd"] = "password",
        ["psw"] = "password",
        ["currentschema"] = "search_path",
        ["sslcertificate"] = "sslcert",
        ["rootcertificate"] = "sslrootcert",
        ["sslca"] = "sslrootcert",
        ["targetsessionattributes"] = "target_session_attrs",
    };

    private static readonly Lazy<Dictionary<string, string>> StandardKeysByNormalizedSpelling = new(IndexStandardKeys);

    /// <summary>Returns the standard key for a key as the user wrote it, or null if dbwrap does not use that parameter.</summary>
    public static string? FindStandardKey(string writtenKey)
    {
        var normalizedKey = NormalizeSpelling(writtenKey);
        if (StandardKeysBySynonym.TryGetValue(normalizedKey, out var standardKey))
        {
            return standardKey;
        }

        return StandardKeysByNormalizedSpelling.Value.GetValueOrDefault(normalizedKey);
    }

    /// <summary>Returns the name of the environment variable for a standard key, or null if the key has no variable.</summary>
    public static string? FindVariableName(string standardKey)
    {
        var variable = Array.Find(KeysWithVariable, candidate => candidate.Key == standardKey);
        return variable?.VariableName;
    }

    /// <summary>
    /// Throws if an unknown key looks like a misspelling of an important key, such as <c>sslmod</c> for <c>sslmode</c>. Any other
    /// unknown key is accepted, because it probably belongs to the application's driver.
    /// </summary>
    public static void RefuseMisspelledKey(string unknownKey)
    {
        // In a URL that was copied from HTML, "&" has become "&amp;", so the key looks like "amp;sslmode".
        var keyAfterSemicolon = unknownKey[(unknownKey.LastIndexOf(';') + 1)..];
        var normalizedKey = NormalizeSpelling(keyAfterSemicolon);

        var importantKeys = ListStandardKeys().Except(KeysSafeToMisspell);
        var longSynonyms = StandardKeysBySynonym.Keys.Where(synonym => synonym.Length >= MinSuggestedSynonymLength);
        foreach (var knownKey in importantKeys.Concat(longSynonyms))
        {
            if (SpellingSuggestion.IsLikelyTypo(normalizedKey, NormalizeSpelling(knownKey)))
            {
                throw CreateMisspelledKeyError(unknownKey, knownKey);
            }
        }
    }

    /// <summary>
    /// Whether two words differ at most in case, spaces, underscores and hyphens, as <c>verify-full</c> and <c>VerifyFull</c> do.
    /// </summary>
    public static bool AreSameWord(string left, string right) => NormalizeSpelling(left) == NormalizeSpelling(right);

    private static WrapperException CreateMisspelledKeyError(string unknownKey, string intendedKey)
    {
        var nextStep = $"Did you mean {intendedKey}? Correct it, or give dbwrap a URL without it in --url.";
        if (!unknownKey.Contains(';', StringComparison.Ordinal))
        {
            return new WrapperException(ExitCode.Usage, $"The database URL has the unknown key '{unknownKey}'.", nextStep);
        }

        // In "Password=ab;cd;Database=shop", the parsed key is "cd;Database". Its "cd" is part of the password, so the key is not printed.
        return new WrapperException(
            ExitCode.Usage,
            "The database URL has an unknown key with a semicolon in it.",
            $"{nextStep} If the value before that key has a semicolon, put the value in quotes."
        );
    }

    /// <summary>Removes spaces, underscores and hyphens, and converts to lower case. <c>SSL Mode</c> becomes <c>sslmode</c>.</summary>
    private static string NormalizeSpelling(string word) => word.Replace(" ", "").Replace("_", "").Replace("-", "").ToLowerInvariant();

    private static IEnumerable<string> ListStandardKeys() => KeysWithVariable.Select(variable => variable.Key).Concat(KeysWithoutVariable);

    private static Dictionary<string, string> IndexStandardKeys() => ListStandardKeys().ToDictionary(NormalizeSpelling);
}
