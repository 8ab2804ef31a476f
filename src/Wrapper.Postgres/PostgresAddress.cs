using System.Globalization;
using Npgsql;

namespace Wrapper.Postgres;

/// <summary>Where and how to log in: the URL, and libpq's variables for what it leaves open. Keys of other clients are ignored.</summary>
internal sealed class PostgresAddress
{
    private const int DefaultPort = 5432;

    private static readonly (string Key, string Variable)[] Variables =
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
        ("sslmode", "PGSSLMODE"),
        ("sslcert", "PGSSLCERT"),
        ("sslkey", "PGSSLKEY"),
        ("sslrootcert", "PGSSLROOTCERT"),
        ("channel_binding", "PGCHANNELBINDING"),
        ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ];

    private readonly Dictionary<string, string> values;

    public PostgresAddress(string? url, Func<string, string?> environment)
    {
        values = url is null ? [] : ConnectionText.Parse(url);
        if (!values.ContainsKey("sslmode") && Value("ssl")?.ToLowerInvariant() is { } ssl)
        {
            values["sslmode"] =
                ssl is "false" or "0" or "off" or "no" or "disable" ? "disable"
                : ssl.StartsWith("verify", StringComparison.Ordinal) ? ssl
                : "require";
        }

        foreach (
            var (key, value) in (Value("service") ?? environment("PGSERVICE")) is { } service ? ServiceFile.Read(service, environment) : []
        )
        {
            values.TryAdd(key, value);
        }

        foreach (var (key, variable) in Variables)
        {
            if (!values.ContainsKey(key) && environment(variable) is { } value)
            {
                values[key] = value;
            }
        }

        Hosts = ReadHosts();
        SslMode = ReadSslMode();
    }

    private PostgresAddress(PostgresAddress other, string key, string value)
    {
        (Hosts, SslMode) = (other.Hosts, other.SslMode);
        values = new Dictionary<string, string>(other.values) { [key] = value };
    }

    public IReadOnlyList<(string Name, int Port)> Hosts { get; }

    public SslMode SslMode { get; }

    public string User => Value("user") ?? Environment.UserName;

    public string? Password => Value("password");

    public IEnumerable<string> Secrets => new[] { Password, Value("sslpassword") }.OfType<string>();

    public string Database => Value("dbname") ?? User;

    /// <summary>Set on each session, since a pooler refuses it as a start-up parameter.</summary>
    public string? SearchPath => Value("schema") is { } schema ? SqlQuoting.Identifier(schema) : Value("search_path");

    /// <summary>The schema that the URL names for the state tables.</summary>
    public string? Schema =>
        SearchPath is { } path && Schemas(path).First() is var first && !first.Contains('$', StringComparison.Ordinal) ? first : null;

    public bool OptionsSetSearchPath => Value("options")?.Contains("search_path", StringComparison.Ordinal) == true;

    /// <summary>A pooler does not tell its mode, so the operator has to say that it keeps sessions.</summary>
    public bool KeepsSessions => Value("pool_mode") == "session";

    public bool WantsPrimary =>
        Value("target_session_attrs")?.ToLowerInvariant() is "read-write" or "primary"
        || Value("targetservertype") is "primary" or "master";

    public string Description => $"postgres://{User}@{HostList(escape: false)}/{Database}";

    /// <summary>The names on a search path.</summary>
    public static IEnumerable<string> Schemas(string path)
    {
        var (start, isQuoted) = (0, false);
        for (var at = 0; at <= path.Length; at++)
        {
            if (at == path.Length || (path[at] == ',' && !isQuoted))
            {
                var name = path[start..at].Trim();
                yield return name is ['"', .. var inner, '"']
                    ? inner.Replace("\"\"", "\"", StringComparison.Ordinal)
                    : name.ToLowerInvariant();
                start = at + 1;
            }

            isQuoted ^= at < path.Length && path[at] == '"';
        }
    }

    /// <summary>The same address as any libpq client reads it, both as a URL and as variables.</summary>
    public Dictionary<string, string?> ToEnvironment()
    {
        var all = new Dictionary<string, string>(values)
        {
            ["host"] = string.Join(',', Hosts.Select(host => host.Name)),
            ["port"] = string.Join(',', Hosts.Select(host => host.Port)),
            ["user"] = User,
            ["dbname"] = Database,
        };
        if (all.ContainsKey("sslmode"))
        {
            all["sslmode"] = SslMode switch
            {
                SslMode.VerifyCA => "verify-ca",
                SslMode.VerifyFull => "verify-full",
                _ => SslMode.ToString().ToLowerInvariant(),
            };
        }

        if (SearchPath is { } path)
        {
            all["options"] = $"{Value("options")} -c search_path={path.Replace(" ", "\\ ", StringComparison.Ordinal)}".Trim();
        }

        if (Hosts.Count > 1)
        {
            all["target_session_attrs"] = "read-write";
        }

        var present = Variables.Where(known => all.ContainsKey(known.Key)).ToList();
        var query = string.Join(
            '&',
            present
                .Where(known => known.Key is not ("host" or "port" or "dbname" or "user" or "password"))
                .Select(known => $"{known.Key}={Uri.EscapeDataString(all[known.Key])}")
        );
        var login = Uri.EscapeDataString(User) + (Password is null ? "" : $":{Uri.EscapeDataString(Password)}");
        var environment = present.ToDictionary(known => known.Variable, string? (known) => all[known.Key]);

        // What a service says is in the others already. It would count for more than they do, and lead away from a scratch database.
        environment["PGSERVICE"] = null;
        environment["DATABASE_URL"] =
            $"postgresql://{login}@{HostList(escape: true)}/{Uri.EscapeDataString(Database)}{(query.Length > 0 ? "?" : "")}{query}";
        return environment;
    }

    public PostgresAddress WithDatabase(string database) => new(this, "dbname", database);

    public PostgresAddress WithPassword(string password) => new(this, "password", password);

    public void Configure(NpgsqlConnectionStringBuilder settings, (string Name, int Port) host)
    {
        (settings.Host, settings.Port, settings.Database, settings.Username) = (host.Name, host.Port, Database, User);
        (settings.Password, settings.Passfile, settings.Options) = (Password, Value("passfile"), Value("options"));
        settings.ApplicationName = Value("application_name") ?? $"dbwrap {Environment.MachineName}:{Environment.ProcessId}";

        // A socket file carries neither TLS nor keep-alives.
        (settings.SslMode, settings.TcpKeepAlive, settings.TcpKeepAliveTime, settings.TcpKeepAliveInterval) = host.Name[0] is '/' or '@'
            ? (SslMode.Disable, false, 0, 0)
            : (SslMode, true, 10, 3);
        (settings.SslCertificate, settings.SslKey, settings.SslPassword) = (Value("sslcert"), Value("sslkey"), Value("sslpassword"));
        settings.RootCertificate = Value("sslrootcert") is { } root and not "system" ? root : null;
        settings.ChannelBinding = Value("channel_binding")?.ToLowerInvariant() switch
        {
            "require" => ChannelBinding.Require,
            "disable" => ChannelBinding.Disable,
            _ => ChannelBinding.Prefer,
        };
    }

    private string? Value(string key) => values.GetValueOrDefault(key);

    private string HostList(bool escape) =>
        string.Join(
            ',',
            Hosts.Select(host =>
                $"{(host.Name[0] != '/' && host.Name.Contains(':', StringComparison.Ordinal) ? $"[{host.Name}]" : escape ? Uri.EscapeDataString(host.Name) : host.Name)}:{host.Port}"
            )
        );

    private List<(string, int)> ReadHosts()
    {
        var names = (Value("hostaddr") ?? Value("host") ?? "").Split(',', StringSplitOptions.TrimEntries);
        var ports = (Value("port") ?? "").Split(',', StringSplitOptions.TrimEntries);
        if (ports.Length > 1 && ports.Length != names.Length)
        {
            throw ConnectionText.Invalid("the numbers of hosts and of ports differ");
        }

        return
        [
            .. names.Select(
                (name, i) =>
                {
                    // Npgsql's strings give the port with the host.
                    var (host, typed) = name.Split(':') is [[not '/', ..] left, var right]
                        ? (left, right)
                        : (name, ports[Math.Min(i, ports.Length - 1)]);
                    var port =
                        typed.Length == 0 ? DefaultPort
                        : ushort.TryParse(typed, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number > 0 ? number
                        : throw ConnectionText.Invalid("the port is not a number from 1 to 65535");
                    return (host.Length > 0 ? host : DefaultHost(port), port);
                }
            ),
        ];
    }

    private static string DefaultHost(int port) =>
        Array.Find(["/var/run/postgresql", "/tmp"], folder => Path.Exists($"{folder}/.s.PGSQL.{port}")) ?? "localhost";

    private SslMode ReadSslMode() =>
        Value("sslmode")?.ToLowerInvariant().Replace("-", "", StringComparison.Ordinal) switch
        {
            null => Value("sslrootcert") == "system" ? SslMode.VerifyFull : SslMode.Prefer,
            "disable" => SslMode.Disable,
            "allow" => SslMode.Allow,
            "prefer" => SslMode.Prefer,

            // libpq verifies the certificate whenever it is given a root.
            "require" => Value("sslrootcert") is null ? SslMode.Require : SslMode.VerifyCA,
            "noverify" => SslMode.Require,
            "verifyca" => SslMode.VerifyCA,
            "verifyfull" => SslMode.VerifyFull,
            _ => throw new WrapperException(
                ExitCode.Usage,
                "The database's sslmode is not known.",
                "Choose one of: disable, allow, prefer, require, verify-ca, verify-full."
            ),
        };
}
