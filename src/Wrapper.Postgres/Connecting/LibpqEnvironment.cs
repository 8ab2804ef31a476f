namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Builds the environment variables, such as <c>PGHOST</c>, for a child process. With them, the process connects to the same PostgreSQL
/// database as dbwrap. An example of such a process is a migration that is a shell script.
/// </summary>
/// <remarks>
/// Most such programs use libpq (PostgreSQL's own client library), which understands fewer kinds of URL than dbwrap does. The address
/// is therefore translated for libpq. It is given twice: as variables such as <c>PGHOST</c>, and as a URL in <c>DATABASE_URL</c>.
/// For example, <c>Host=db;Username=app;Database=shop</c> becomes <c>postgresql://app@db:5432/shop</c>.
/// </remarks>
internal static class LibpqEnvironment
{
    /// <summary>These parameters appear before the <c>?</c> of a URL, so they are not repeated in the query.</summary>
    private static readonly string[] KeysBeforeQuery = ["host", "port", "dbname", "user", "password"];

    /// <summary>
    /// Only recent versions of libpq know these parameters, so they are passed only as variables. An older version ignores a variable
    /// that it does not know, but refuses a URL with an unknown parameter.
    /// </summary>
    private static readonly string[] KeysOfRecentLibpq = ["require_auth", "sslcertmode", "sslnegotiation", "min_protocol_version"];

    /// <summary>Returns the variables by name. A null value means that the variable has to be removed.</summary>
    public static Dictionary<string, string?> Create(PostgresAddress address, ConnectionParameters parameters)
    {
        var valuesByKey = TranslateForLibpq(address, parameters);

        var environment = new Dictionary<string, string?>();
        foreach (var variable in ConnectionKeys.KeysWithVariable)
        {
            if (valuesByKey.TryGetValue(variable.Key, out var value))
            {
                environment[variable.VariableName] = value;
            }
        }

        // The variables above already include the values from the service file (pg_service.conf). If PGSERVICE stayed set, libpq would
        // prefer that file to the variables. A program that should use a temporary test database would then connect to the real one.
        environment["PGSERVICE"] = null;
        environment["DATABASE_URL"] = BuildUrl(address, valuesByKey);
        return environment;
    }

    /// <summary>Returns the parameters in a form that libpq understands, with dbwrap's defaults filled in.</summary>
    private static Dictionary<string, string> TranslateForLibpq(PostgresAddress address, ConnectionParameters parameters)
    {
        var valuesByKey = new Dictionary<string, string>(parameters.ValuesByKey)
        {
            ["host"] = string.Join(',', address.Hosts.Select(host => host.Name)),
            ["port"] = string.Join(',', address.Hosts.Select(host => host.Port)),
            ["user"] = address.User,
            ["dbname"] = address.Database,
        };

        // libpq knows neither sslmode=no-verify nor gssencmode=allow, so each is replaced by the closest value that it knows.
        if (address.Tls.Mode == "no-verify")
        {
            valuesByKey["sslmode"] = "require";
        }

        if (parameters["gssencmode"] == "allow")
        {
            valuesByKey["gssencmode"] = "prefer";
        }

        // libpq has no parameter for the search path, so the path becomes a server option. There, a space has to be escaped.
        if (address.SearchPath is not null)
        {
            var escapedSearchPath = address.SearchPath.Replace(" ", "\\ ", StringComparison.Ordinal);
            valuesByKey["options"] = $"{address.Options} -c search_path={escapedSearchPath}".Trim();
        }

        // The program has to reach the server that accepts writes, even if the application reads from a standby.
        var choosesAmongServers = address.Hosts.Count > 1 || address.RequestedServerKind != ServerKind.Any;
        if (choosesAmongServers)
        {
            valuesByKey["target_session_attrs"] = "read-write";
        }

        return valuesByKey;
    }

    private static string BuildUrl(PostgresAddress address, Dictionary<string, string> valuesByKey)
    {
        var credentials = Uri.EscapeDataString(address.User);
        if (address.Password is not null)
        {
            credentials += $":{Uri.EscapeDataString(address.Password)}";
        }

        var hostList = address.FormatHostList(percentEncode: true);
        var database = Uri.EscapeDataString(address.Database);
        var urlWithoutQuery = $"postgresql://{credentials}@{hostList}/{database}";

        var query = BuildQuery(valuesByKey);
        return query.Length == 0 ? urlWithoutQuery : $"{urlWithoutQuery}?{query}";
    }

    private static string BuildQuery(Dictionary<string, string> valuesByKey)
    {
        // libpq has no variable for sslpassword, so the URL is the only way to pass that parameter.
        var libpqKeys = ConnectionKeys.KeysWithVariable.Select(variable => variable.Key).Append("sslpassword");

        var assignments = new List<string>();
        foreach (var key in libpqKeys)
        {
            var belongsInQuery = !KeysBeforeQuery.Contains(key) && !KeysOfRecentLibpq.Contains(key);
            if (belongsInQuery && valuesByKey.TryGetValue(key, out var value))
            {
                assignments.Add($"{key}={Uri.EscapeDataString(value)}");
            }
        }

        return string.Join('&', assignments);
    }
}
