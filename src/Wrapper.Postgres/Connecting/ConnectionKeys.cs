using Npgsql;

namespace Wrapper.Postgres.Connecting;

/// <summary>The keys of a connection: libpq's, the names that other clients have for them, and those that dbwrap adds.</summary>
internal static class ConnectionKeys
{
    /// <summary>The keys that dbwrap follows and that libpq also reads from a variable.</summary>
    public static readonly (string Key, string Variable)[] Variables =
    [
        ("host", "PGHOST"),
        ("hostaddr", "PGHOSTADDR"),
        ("port", "PGPORT"),
        ("dbname", "PGDATABASE"),
        ("user", "PGUSER"),
        ("password", "PGPASSWORD"),
        ("passfile", "PGPASSFILE"),
        ("options", "PGOPTIONS"),
        ("application_name", "PGAPPNAME"),
        ("connect_timeout", "PGCONNECT_TIMEOUT"),
        ("target_session_attrs", "PGTARGETSESSIONATTRS"),
        ("sslmode", "PGSSLMODE"),
        ("sslnegotiation", "PGSSLNEGOTIATION"),
        ("sslcert", "PGSSLCERT"),
        ("sslkey", "PGSSLKEY"),
        ("sslcertmode", "PGSSLCERTMODE"),
        ("sslrootcert", "PGSSLROOTCERT"),
        ("sslcrl", "PGSSLCRL"),
        ("sslcrldir", "PGSSLCRLDIR"),
        ("sslsni", "PGSSLSNI"),
        ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION"),
        ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION"),
        ("channel_binding", "PGCHANNELBINDING"),
        ("require_auth", "PGREQUIREAUTH"),
        ("requirepeer", "PGREQUIREPEER"),
        ("gssencmode", "PGGSSENCMODE"),
        ("min_protocol_version", "PGMINPROTOCOLVERSION"),
    ];

    private static readonly string[] WithoutVariable =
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

    /// <summary>A slip in any other key would lead elsewhere or weaken the login, so it does not pass for another client's.</summary>
    private static readonly string[] Harmless = ["application_name", "connect_timeout", "max_protocol_version", "ssl", "sslsni"];

    private static readonly Dictionary<string, string> Synonyms = new()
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

    private static IEnumerable<string> All => Variables.Select(known => known.Key).Concat(WithoutVariable);

    private static Dictionary<string, string> Spellings => field ??= All.ToDictionary(Bare);

    /// <returns>libpq's name for it, or null for a key that dbwrap has no use for.</returns>
    public static string? Find(string key) => Synonyms.GetValueOrDefault(Bare(key)) ?? Spellings.GetValueOrDefault(Bare(key));

    /// <summary>For a message, since the value may have come from either.</summary>
    public static string Describe(string key) =>
        Array.Find(Variables, known => known.Key == key).Variable is { } variable ? $"{key} ({variable})" : key;

    public static bool IsNpgsqls(string key) => new NpgsqlConnectionStringBuilder().ContainsKey(key);

    public static void RefuseSlip(string key)
    {
        // A URL that went through HTML has "amp;" before its keys.
        var bare = Bare(key[(key.LastIndexOf(';') + 1)..]);
        var words = All.Except(Harmless).Concat(Synonyms.Keys.Where(synonym => synonym.Length > 5));
        if (words.FirstOrDefault(word => SpellingSuggestion.IsSlip(bare, Bare(word))) is { } meant)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The database URL has the unknown key '{key}'.",
                $"Did you mean {meant}? Correct it, or give dbwrap a URL without it in --url."
            );
        }
    }

    /// <summary>A word without what clients differ in.</summary>
    public static string Bare(string word) => word.Replace(" ", "").Replace("_", "").Replace("-", "").ToLowerInvariant();
}
