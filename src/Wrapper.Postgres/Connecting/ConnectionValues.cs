namespace Wrapper.Postgres.Connecting;

/// <summary>The value of each key, in libpq's order: from the URL, else from the service file, else from its variable.</summary>
internal sealed class ConnectionValues
{
    private readonly Dictionary<string, string> values;
    private readonly Func<string, string?> environment;

    public ConnectionValues(string? url, Func<string, string?> environment)
        : this(url is null ? [] : ConnectionText.Parse(url), environment)
    {
        if (this["ssl"]?.ToLowerInvariant() is { } ssl)
        {
            var isOff = ssl is "false" or "0" or "off" or "no" or "disable";
            values.TryAdd("sslmode", isOff ? "disable" : ssl.StartsWith("verify", StringComparison.Ordinal) ? ssl : "require");
        }

        ImplySslMode(this["requiressl"]);
        if ((this["service"] ?? environment("PGSERVICE")) is { } service)
        {
            foreach (var (key, value) in ServiceFile.Read(service, environment).Where(pair => pair.Value.Length > 0))
            {
                values.TryAdd(key, value);
            }
        }

        foreach (var (key, variable) in ConnectionKeys.Variables)
        {
            if (!values.ContainsKey(key) && environment(variable) is { } value)
            {
                values[key] = value;
            }
        }

        ImplySslMode(environment("PGREQUIRESSL"));
    }

    private ConnectionValues(Dictionary<string, string> values, Func<string, string?> environment) =>
        (this.values, this.environment) = (values, environment);

    public IReadOnlyDictionary<string, string> All => values;

    public string? this[string key] => values.GetValueOrDefault(key);

    public static WrapperException Refuse(string key, string problem, string nextStep) =>
        new(ExitCode.Usage, $"The database's {ConnectionKeys.Describe(key)} {problem}.", nextStep);

    public string? Variable(string name) => environment(name);

    /// <summary>The file that a key names, or the one in the home folder that libpq looks for without it.</summary>
    public string FileOf(string key, string inHome) =>
        this[key] ?? Path.Join(environment("HOME") ?? Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), inHome);

    /// <summary>Takes other clients' spellings, such as <c>VerifyFull</c>, and keeps libpq's for the helper programs.</summary>
    public string? Choice(string key, params string[] choices) =>
        this[key] is not { } typed ? null
        : Array.Find(choices, choice => ConnectionKeys.Bare(choice) == ConnectionKeys.Bare(typed)) is { } found ? values[key] = found
        : throw Refuse(key, "is not known", $"Choose one of: {string.Join(", ", choices)}.");

    public ConnectionValues With(string key, string value) => new(new Dictionary<string, string>(values) { [key] = value }, environment);

    private void ImplySslMode(string? requireSsl)
    {
        if (requireSsl is ['1', ..] or "true")
        {
            values.TryAdd("sslmode", "require");
        }
    }
}
