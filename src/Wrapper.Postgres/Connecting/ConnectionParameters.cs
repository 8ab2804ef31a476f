namespace Wrapper.Postgres.Connecting;

/// <summary>
/// The connection parameters of one PostgreSQL database, such as <c>host</c> and <c>sslmode</c>, collected from all their sources.
/// <see cref="PostgresAddress"/> interprets the values.
/// </summary>
/// <remarks>
/// The sources have the same priority as in libpq (PostgreSQL's own client library). A value in the URL wins over a value in the
/// service file (see <see cref="ServiceFile"/>), and a value in the service file wins over an environment variable such as <c>PGHOST</c>.
/// </remarks>
internal sealed class ConnectionParameters
{
    private readonly Dictionary<string, string> valuesByKey;
    private readonly Func<string, string?> getVariable;

    private ConnectionParameters(Dictionary<string, string> valuesByKey, Func<string, string?> getVariable)
    {
        this.valuesByKey = valuesByKey;
        this.getVariable = getVariable;
    }

    /// <summary>
    /// All parameters that have a value. The keys are libpq's names, such as <c>dbname</c>. These are called standard keys (see
    /// <see cref="ConnectionKeys"/>).
    /// </summary>
    public IReadOnlyDictionary<string, string> ValuesByKey => valuesByKey;

    /// <summary>The value of the parameter with this standard key, or null if no source sets the parameter.</summary>
    public string? this[string key] => valuesByKey.GetValueOrDefault(key);

    /// <summary>Collects the parameters from the URL, the service file and the environment.</summary>
    /// <param name="url">A URL or a connection string. Null means that all parameters come from the other two sources.</param>
    /// <param name="getVariable">Returns the value of an environment variable, or null if the variable is not set.</param>
    public static ConnectionParameters Read(string? url, Func<string, string?> getVariable)
    {
        var valuesFromUrl = url is null ? [] : ConnectionStringParser.Parse(url);
        var parameters = new ConnectionParameters(valuesFromUrl, getVariable);

        // Each call sets only parameters that are still missing, so an earlier call wins over a later call.
        parameters.AddSslModeFromSslParameter();
        parameters.AddSslModeFromRequireSsl(parameters["requiressl"]);
        parameters.AddValuesFromServiceFile();
        parameters.AddValuesFromVariables();
        parameters.AddSslModeFromRequireSsl(getVariable("PGREQUIRESSL"));
        return parameters;
    }

    /// <summary>Returns the value of an environment variable, or null if the variable is not set.</summary>
    public string? GetVariable(string name) => getVariable(name);

    /// <summary>Returns the path that a parameter names. If the parameter is not set, returns a default path in the home folder.</summary>
    public string GetFilePath(string key, string defaultPathInHome)
    {
        if (valuesByKey.TryGetValue(key, out var path))
        {
            return path;
        }

        var homeFolder = getVariable("HOME") ?? Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        return Path.Join(homeFolder, defaultPathInHome);
    }

    /// <summary>
    /// Reads a parameter that has a fixed set of values, and returns the matching choice. The spellings of other drivers are accepted,
    /// so <c>VerifyFull</c> becomes <c>verify-full</c>. The choice also replaces the stored value, because dbwrap passes the parameters
    /// on to programs such as <c>psql</c>, which know only libpq's spelling.
    /// </summary>
    /// <returns>Null if the parameter is not set.</returns>
    /// <exception cref="WrapperException">The value matches none of the choices.</exception>
    public string? NormalizeChoice(string key, params string[] choices)
    {
        if (!valuesByKey.TryGetValue(key, out var writtenValue))
        {
            return null;
        }

        var matchingChoice = Array.Find(choices, choice => ConnectionKeys.AreSameWord(choice, writtenValue));
        if (matchingChoice is null)
        {
            throw ConnectionErrors.InvalidParameter(key, "is not known", $"Choose one of: {string.Join(", ", choices)}.");
        }

        valuesByKey[key] = matchingChoice;
        return matchingChoice;
    }

    /// <summary>Returns a copy of these parameters in which one parameter has another value.</summary>
    public ConnectionParameters WithValue(string key, string value)
    {
        var changedValues = new Dictionary<string, string>(valuesByKey) { [key] = value };
        return new ConnectionParameters(changedValues, getVariable);
    }

    /// <summary>Translates <c>ssl=true</c> and similar values, which JDBC and Node.js drivers use, into an <c>sslmode</c>.</summary>
    private void AddSslModeFromSslParameter()
    {
        var ssl = this["ssl"]?.ToLowerInvariant();
        if (ssl is null)
        {
            return;
        }

        if (ssl is "false" or "0" or "off" or "no" or "disable")
        {
            valuesByKey.TryAdd("sslmode", "disable");
        }
        else if (ssl.StartsWith("verify", StringComparison.Ordinal))
        {
            valuesByKey.TryAdd("sslmode", ssl);
        }
        else
        {
            valuesByKey.TryAdd("sslmode", "require");
        }
    }

    /// <summary>Translates <c>requiressl=1</c>, an old parameter of libpq, into <c>sslmode=require</c>.</summary>
    private void AddSslModeFromRequireSsl(string? requireSsl)
    {
        var isSslRequired = requireSsl is not null && (requireSsl.StartsWith('1') || requireSsl == "true");
        if (isSslRequired)
        {
            valuesByKey.TryAdd("sslmode", "require");
        }
    }

    private void AddValuesFromServiceFile()
    {
        var serviceName = this["service"] ?? getVariable("PGSERVICE");
        if (serviceName is null)
        {
            return;
        }

        foreach (var parameter in ServiceFile.ReadService(serviceName, getVariable))
        {
            if (parameter.Value.Length > 0)
            {
                valuesByKey.TryAdd(parameter.Key, parameter.Value);
            }
        }
    }

    private void AddValuesFromVariables()
    {
        foreach (var variable in ConnectionKeys.KeysWithVariable)
        {
            if (valuesByKey.ContainsKey(variable.Key))
            {
                continue;
            }

            var value = getVariable(variable.VariableName);
            if (value is not null)
            {
                valuesByKey[variable.Key] = value;
            }
        }
    }
}
