using Npgsql;

namespace Wrapper.Postgres.Connecting;

/// <summary>The ways in which a server may ask for the password: <c>require_auth</c> and <c>channel_binding</c>.</summary>
internal sealed class AuthRules
{
    /// <summary>libpq's methods, with Npgsql's name for those that dbwrap can follow.</summary>
    private static readonly (string Name, string? InDriver)[] Methods =
    [
        ("password", "Password"),
        ("md5", "MD5"),
        ("scram-sha-256", Scram),
        ("none", "None"),
        ("gss", null),
        ("sspi", null),
        ("oauth", null),
    ];

    private const string Scram = "ScramSHA256";

    private readonly List<string> allowed;
    private readonly string? binding;

    public AuthRules(ConnectionValues values)
    {
        RefuseUnsupported(values);
        binding = values.Choice("channel_binding", "disable", "prefer", "require");
        IsRestricted = binding == "require" || values["require_auth"] is not null;

        // Npgsql asks for the binding only once the server has chosen SCRAM.
        allowed = [.. ReadMethods(values["require_auth"]).Where(method => binding != "require" || method == Scram)];
        if (allowed.Count == 0)
        {
            throw ConnectionValues.Refuse(
                "require_auth",
                "leaves no method that dbwrap can use",
                binding == "require" ? "channel_binding=require takes scram-sha-256." : "Allow one of: password, md5, scram-sha-256, none."
            );
        }
    }

    public bool IsRestricted { get; }

    public void Configure(NpgsqlConnectionStringBuilder settings)
    {
        (settings.RequireAuth, settings.GssEncryptionMode) = (string.Join(',', allowed), GssEncryptionMode.Disable);
        settings.ChannelBinding = binding switch
        {
            "require" => ChannelBinding.Require,
            "disable" => ChannelBinding.Disable,
            _ => ChannelBinding.Prefer,
        };
    }

    private static IEnumerable<string> ReadMethods(string? list)
    {
        var words = list?.Split(',', StringSplitOptions.TrimEntries) ?? [];
        var excludes = words.All(word => word.StartsWith('!'));
        var named = Array.ConvertAll(words, word => ConnectionKeys.Bare(excludes ? word[1..] : word));
        return named.All(word => Methods.Any(method => ConnectionKeys.Bare(method.Name) == word))
            ? Methods
                .Where(method => named.Contains(ConnectionKeys.Bare(method.Name)) != excludes)
                .Select(method => method.InDriver)
                .OfType<string>()
            : throw ConnectionValues.Refuse(
                "require_auth",
                "is not a list of methods",
                $"Name some of {string.Join(", ", Methods.Select(method => method.Name))}; all with ! before them, or none."
            );
    }

    private static void RefuseUnsupported(ConnectionValues values)
    {
        var key =
            values.Choice("gssencmode", "disable", "allow", "prefer", "require") == "require" ? "gssencmode"
            : values.Choice("min_protocol_version", "3.0", "3.2", "latest") is "3.2" or "latest" ? "min_protocol_version"
            : Array.Find(["scram_client_key", "scram_server_key"], name => values[name] is not null);
        if (key is not null)
        {
            throw ConnectionValues.Refuse(
                key,
                "asks for what dbwrap does not support",
                "It logs in with a password or a certificate, over protocol 3.0 and TLS. Give it a URL that allows this, in --url."
            );
        }
    }
}
