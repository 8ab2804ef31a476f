using Npgsql;

namespace Wrapper.Postgres;

/// <summary>The keys of a connection: libpq's, the names that other clients have for them, and those that dbwrap adds.</summary>
internal static class ConnectionKeys
{
    /// <summary>A slip in one of these would lead elsewhere or weaken the login, so it does not pass for another client's key.</summary>
    private static readonly string[] Decisive =
    [
        "host",
        "hostaddr",
        "port",
        "dbname",
        "user",
        "password",
        "passfile",
        "service",
        "options",
        "schema",
        "search_path",
        "sslmode",
        "sslcert",
        "sslkey",
        "sslpassword",
        "sslrootcert",
        "sslcrl",
        "sslcrldir",
        "sslcertmode",
        "sslnegotiation",
        "ssl_min_protocol_version",
        "ssl_max_protocol_version",
        "channel_binding",
        "require_auth",
        "requirepeer",
        "requiressl",
        "gssencmode",
        "target_session_attrs",
    ];

    private static readonly string[] Others = ["ssl", "sslsni", "application_name", "pool_mode", "targetservertype"];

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

    /// <returns>libpq's name for it, or null for a key that only another client reads.</returns>
    public static string? Find(string key)
    {
        var bare = Bare(key);
        return Synonyms.GetValueOrDefault(bare) ?? Decisive.Concat(Others).FirstOrDefault(known => Bare(known) == bare);
    }

    public static bool IsNpgsqls(string key) => new NpgsqlConnectionStringBuilder().ContainsKey(key);

    public static void RefuseSlip(string key)
    {
        // A URL that went through HTML has "amp;" before its keys.
        var bare = Bare(key[(key.LastIndexOf(';') + 1)..]);
        var words = Decisive.Concat(Synonyms.Keys.Where(synonym => synonym.Length > 5));
        if (words.FirstOrDefault(word => Suggestion.IsSlip(bare, Bare(word))) is { } meant)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The database URL has the unknown key '{key}'.",
                $"Did you mean {meant}? Correct it, or give dbwrap a URL without it in --url."
            );
        }
    }

    private static string Bare(string key) => string.Concat(key.Where(letter => letter is not (' ' or '_' or '-'))).ToLowerInvariant();
}
