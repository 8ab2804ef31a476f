using Npgsql;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// The authentication methods that dbwrap accepts from a PostgreSQL server. They are determined by the connection parameters
/// <c>require_auth</c> and <c>channel_binding</c>, which have the same meaning as in libpq (PostgreSQL's own client library).
/// </summary>
/// <remarks>
/// The server chooses the method. A fake server could choose <c>password</c> in order to receive the password as clear text.
/// Before each login, <see cref="LoginAttempt"/> therefore hands this policy to Npgsql, the driver. Npgsql then sends no password
/// to a server that asks for a forbidden method.
/// </remarks>
internal sealed class AuthenticationPolicy
{
    private const string NpgsqlScramName = "ScramSHA256";

    private static readonly AuthenticationMethod[] KnownMethods =
    [
        new("password", NpgsqlName: "Password"),
        new("md5", NpgsqlName: "MD5"),
        new("scram-sha-256", NpgsqlName: NpgsqlScramName),
        new("none", NpgsqlName: "None"),
        new("gss", NpgsqlName: null),
        new("sspi", NpgsqlName: null),
        new("oauth", NpgsqlName: null),
    ];

    /// <summary>The allowed methods, as Npgsql names them.</summary>
    private readonly List<string> allowedMethods;

    /// <summary>
    /// Channel binding ties a SCRAM (hashed password) login to the TLS connection, so that a man in the middle cannot forward the login to
    /// the real server.
    /// </summary>
    private readonly ChannelBinding channelBinding;

    /// <exception cref="WrapperException">A parameter is not valid, or the parameters allow no method that dbwrap supports.</exception>
    public AuthenticationPolicy(ConnectionParameters parameters)
    {
        RefuseUnsupportedParameters(parameters);

        channelBinding = ReadChannelBinding(parameters);
        var requiresChannelBinding = channelBinding == ChannelBinding.Require;
        var requireAuth = parameters["require_auth"];
        IsRestricted = requiresChannelBinding || requireAuth is not null;

        allowedMethods = ParseRequireAuth(requireAuth);
        if (requiresChannelBinding)
        {
            // Npgsql enforces channel binding only after the server has chosen SCRAM, so every other method has to be forbidden.
            allowedMethods.RemoveAll(method => method != NpgsqlScramName);
        }

        if (allowedMethods.Count == 0)
        {
            var advice = requiresChannelBinding
                ? "channel_binding=require takes scram-sha-256."
                : "Allow one of: password, md5, scram-sha-256, none.";
            throw ConnectionErrors.InvalidParameter("require_auth", "leaves no method that dbwrap can use", advice);
        }
    }

    /// <summary>Whether the user has limited the methods, with <c>require_auth</c> or with <c>channel_binding=require</c>.</summary>
    public bool IsRestricted { get; }

    /// <summary>Writes this policy into Npgsql's settings.</summary>
    public void Configure(NpgsqlConnectionStringBuilder settings)
    {
        settings.RequireAuth = string.Join(',', allowedMethods);
        settings.GssEncryptionMode = GssEncryptionMode.Disable;
        settings.ChannelBinding = channelBinding;
    }

    /// <summary>
    /// Throws if a parameter requires a libpq feature that dbwrap lacks. Ignoring the parameter would weaken the login.
    /// </summary>
    private static void RefuseUnsupportedParameters(ConnectionParameters parameters)
    {
        // NormalizeChoice accepts a key and then its allowed values. It returns the value that is set, or null.
        var gssEncryptionMode = parameters.NormalizeChoice("gssencmode", "disable", "allow", "prefer", "require");
        if (gssEncryptionMode == "require")
        {
            throw UnsupportedParameter("gssencmode");
        }

        var minProtocolVersion = parameters.NormalizeChoice("min_protocol_version", "3.0", "3.2", "latest");
        if (minProtocolVersion is "3.2" or "latest")
        {
            throw UnsupportedParameter("min_protocol_version");
        }

        if (parameters["scram_client_key"] is not null)
        {
            throw UnsupportedParameter("scram_client_key");
        }

        if (parameters["scram_server_key"] is not null)
        {
            throw UnsupportedParameter("scram_server_key");
        }
    }

    private static ChannelBinding ReadChannelBinding(ConnectionParameters parameters)
    {
        var choice = parameters.NormalizeChoice("channel_binding", "disable", "prefer", "require");
        return choice switch
        {
            "require" => ChannelBinding.Require,
            "disable" => ChannelBinding.Disable,
            _ => ChannelBinding.Prefer,
        };
    }

    /// <summary>
    /// Returns Npgsql's names for the methods that <c>require_auth</c> allows. The value either lists the allowed methods
    /// (<c>md5,scram-sha-256</c>) or lists the forbidden methods (<c>!password,!md5</c>). Without a value, nothing is forbidden.
    /// </summary>
    private static List<string> ParseRequireAuth(string? requireAuth)
    {
        var entries = requireAuth?.Split(',', StringSplitOptions.TrimEntries) ?? [];

        // This is also true when there are no entries.
        var listsForbiddenMethods = entries.All(entry => entry.StartsWith('!'));

        var listedMethods = new List<AuthenticationMethod>();
        foreach (var entry in entries)
        {
            var methodName = listsForbiddenMethods ? entry[1..] : entry;
            listedMethods.Add(GetMethod(methodName));
        }

        var npgsqlNames = new List<string>();
        foreach (var method in KnownMethods)
        {
            var isListed = listedMethods.Contains(method);
            var isAllowed = listsForbiddenMethods ? !isListed : isListed;
            if (isAllowed && method.NpgsqlName is not null)
            {
                npgsqlNames.Add(method.NpgsqlName);
            }
        }

        return npgsqlNames;
    }

    private static AuthenticationMethod GetMethod(string methodName)
    {
        foreach (var method in KnownMethods)
        {
            if (ConnectionKeys.AreSameWord(method.LibpqName, methodName))
            {
                return method;
            }
        }

        var knownNames = string.Join(", ", KnownMethods.Select(method => method.LibpqName));
        throw ConnectionErrors.InvalidParameter(
            "require_auth",
            "is not a list of methods",
            $"Name some of {knownNames}; all with ! before them, or none."
        );
    }

    private static WrapperException UnsupportedParameter(string key) =>
        ConnectionErrors.InvalidParameter(
            key,
            "asks for what dbwrap does not support",
            "It logs in with a password or a certificate, over protocol 3.0 and TLS. Give it a URL that allows this, in --url."
        );

    /// <summary>An authentication method that <c>require_auth</c> can name.</summary>
    /// <param name="NpgsqlName">Npgsql's name for the method, or null if dbwrap cannot log in with the method.</param>
    private sealed record AuthenticationMethod(string LibpqName, string? NpgsqlName);
}
