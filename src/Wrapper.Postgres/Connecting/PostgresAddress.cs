using System.Globalization;
using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Connecting;

/// <summary>Where and how to log in: the URL, and libpq's variables for what it leaves open. Keys of other clients are ignored.</summary>
internal sealed class PostgresAddress(ConnectionValues values)
{
    /// <summary>A libpq that is too old for these would refuse them in a URL, and passes over their variables.</summary>
    private static readonly string[] RecentKeys = ["require_auth", "sslcertmode", "sslnegotiation", "min_protocol_version"];

    public PostgresAddress(string? url, Func<string, string?> environment)
        : this(new ConnectionValues(url, environment)) { }

    public IReadOnlyList<Host> Hosts { get; } = Host.All(values);

    public TlsRules Tls { get; } = new(values);

    public AuthRules Auth { get; } = new(values);

    /// <summary>What the application connects to.</summary>
    public SessionKind Wanted { get; } = SessionKind.Read(values);

    public Lazy<SystemUser>? SystemUser { get; init; }

    public string User => Value("user") ?? SystemUser?.Value.Name ?? Environment.UserName;

    public string? Password => Value("password");

    public IEnumerable<string> Secrets => new[] { Password, Value("sslpassword") }.OfType<string>();

    public string Database => Value("dbname") ?? User;

    /// <summary>Set on each session, since a pooler refuses it as a start-up parameter.</summary>
    public string? SearchPath => Value("schema") is { } schema ? PostgresDialect.Quote(schema) : Value("search_path");

    /// <summary>The schema that the URL names for the state tables.</summary>
    public string? Schema =>
        SearchPath is { } path && Schemas(path).First() is var first && !first.Contains('$', StringComparison.Ordinal) ? first : null;

    public bool OptionsSetSearchPath => Options?.Contains("search_path", StringComparison.Ordinal) == true;

    /// <summary>A pooler does not tell its mode, so the operator has to say that it keeps sessions.</summary>
    public bool KeepsSessions => Value("pool_mode") == "session";

    public string? Options => Value("options");

    public string? DateStyle => values.Variable("PGDATESTYLE") is { } style and not "default" ? style : null;

    public string? RequiredPeer => Value("requirepeer");

    public string ApplicationName => Value("application_name") ?? $"dbwrap {Environment.MachineName}:{Environment.ProcessId}";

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
        var all = new Dictionary<string, string>(values.All)
        {
            ["host"] = string.Join(',', Hosts.Select(host => host.Name)),
            ["port"] = string.Join(',', Hosts.Select(host => host.Port)),
            ["user"] = User,
            ["dbname"] = Database,
        };
        if (Tls.Mode == "no-verify")
        {
            all["sslmode"] = "require";
        }

        if (Value("gssencmode") == "allow")
        {
            all["gssencmode"] = "prefer";
        }

        if (SearchPath is { } path)
        {
            all["options"] = $"{Options} -c search_path={path.Replace(" ", "\\ ", StringComparison.Ordinal)}".Trim();
        }

        if (Hosts.Count > 1 || Wanted != SessionKind.Any)
        {
            all["target_session_attrs"] = "read-write";
        }

        var present = ConnectionKeys.Variables.Where(known => all.ContainsKey(known.Key)).ToList();
        var query = string.Join(
            '&',
            present
                .Select(known => known.Key)
                .Except(["host", "port", "dbname", "user", "password", .. RecentKeys])
                .Concat(all.ContainsKey("sslpassword") ? ["sslpassword"] : [])
                .Select(key => $"{key}={Uri.EscapeDataString(all[key])}")
        );
        var login = Uri.EscapeDataString(User) + (Password is null ? "" : $":{Uri.EscapeDataString(Password)}");
        var environment = present.ToDictionary(known => known.Variable, string? (known) => all[known.Key]);

        // What a service says is in the others already. It would count for more than they do, and lead away from a scratch database.
        environment["PGSERVICE"] = null;
        environment["DATABASE_URL"] =
            $"postgresql://{login}@{HostList(escape: true)}/{Uri.EscapeDataString(Database)}{(query.Length > 0 ? "?" : "")}{query}";
        return environment;
    }

    public PostgresAddress WithDatabase(string database) => new(values.With("dbname", database)) { SystemUser = SystemUser };

    public string? PasswordFor(Host host) => Password ?? PasswordFile.Find(values.FileOf("passfile", ".pgpass"), host, Database, User);

    /// <summary>One host's share of an attempt's time. <c>connect_timeout</c> only hurries on to the next host.</summary>
    public TimeSpan TimeForEachHost(TimeSpan total) =>
        Hosts.Count > 1 && int.TryParse(Value("connect_timeout"), CultureInfo.InvariantCulture, out var seconds) && seconds > 0
            ? TimeSpan.FromSeconds(Math.Min(seconds, total.TotalSeconds / Hosts.Count))
            : total / Hosts.Count;

    private string? Value(string key) => values[key];

    private string HostList(bool escape) => string.Join(',', Hosts.Select(host => host.ToText(escape)));
}
