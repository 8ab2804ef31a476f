using System.Text.RegularExpressions;

namespace Wrapper.BlackBoxTests.Connecting;

/// <summary>One way to log in, written as <c>key=value</c> words: libpq's keys, and <c>server</c> and <c>home</c>.</summary>
/// <param name="seed">Decides whether a key goes into the URL, a variable or a service file, and how the URL is spelt.</param>
public sealed class LoginCase(LoginLab lab, string words, int seed = 0)
{
    public const string Refused = "refused";

    private const string Usual =
        $"server=modern home=empty host=localhost port={{port}} user=scram dbname=one password={PostgresServer.Password}";

    /// <returns>Who is logged in where and how, or <see cref="Refused"/>.</returns>
    public string ByPsql() =>
        Start(url => lab.Sandbox.StartProgram("psql", "-XAtw", "-c", LoginLab.Facts, url)).Wait() is { ExitCode: 0 } result
            ? result.Output.Trim()
            : Refused;

    public (string Outcome, string Log) ByDbwrap()
    {
        // The first attempt decides, so there is no need to sit the others out.
        using var child = Start(url => lab.Sandbox.Start("up", "--url", url));
        Eventually.True(() => child.HasExited || child.Error.Contains("Waiting for the database", StringComparison.Ordinal));
        var log = child.HasExited ? child.Wait().Error : child.Error;
        Assert.DoesNotMatch($"fault in dbwrap|{PostgresServer.Password}|Key-Secret", log);
        return (Regex.Match(log, @"seen <(?!%)(.*?)>") is { Success: true } seen ? seen.Groups[1].Value : Refused, log);
    }

    public override string ToString() => $"{words} (seed {seed})";

    private static string VariableOf(string key) =>
        key switch
        {
            [>= 'A' and <= 'Z', ..] => key,
            "dbname" => "PGDATABASE",
            "connect_timeout" => "PGCONNECT_TIMEOUT",
            _ => $"PG{key.Replace("_", "").ToUpperInvariant()}",
        };

    private string Spell(Dictionary<string, string> keys)
    {
        if (seed % 3 == 1 && keys.ContainsKey("user"))
        {
            return string.Join(' ', keys.Select(pair => $"{pair.Key} = '{pair.Value}'"));
        }

        var hasAddress = seed % 3 == 2 && keys.TryGetValue("host", out var host) && !host.Contains(',') && keys.ContainsKey("user");
        var address = hasAddress ? $"{Take("user")}{Take("password", ":")}@{Take("host")}{Take("port", ":")}{Take("dbname", "/")}" : "";
        return $"postgresql://{address}?{string.Join('&', keys.Select(pair => $"{pair.Key}={Uri.EscapeDataString(pair.Value)}"))}";

        string Take(string key, string before = "") => keys.Remove(key, out var value) ? before + Uri.EscapeDataString(value) : "";
    }

    private Child Start(Func<string, Child> start)
    {
        var keys = new Dictionary<string, string>();
        foreach (var pair in $"{Usual} {words}".Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => word.Split('=', 2)))
        {
            keys[pair[0]] = pair[1];
        }

        keys.Remove("server", out var name);
        keys.Remove("home", out var home);
        var (server, random, service) = (lab.Servers[name!], new Random(seed), "[app]\n");
        var query = new Dictionary<string, string>();
        var variables = new Dictionary<string, string> { ["HOME"] = lab.Sandbox.PathOf(home!), ["PGSERVICEFILE"] = "services" };
        foreach (var (key, typed) in keys.Where(pair => pair.Value.Length > 0))
        {
            var value = typed.Replace("{port}", $"{server.Port}").Replace("{socket}", server.Folder);
            var place = char.IsUpper(key[0]) ? 2 : seed == 0 || key == "sslpassword" ? 0 : random.Next(4);
            if (place == 2)
            {
                variables[VariableOf(key)] = value;
            }
            else if (place == 3)
            {
                (variables["PGSERVICE"], service) = ("app", $"{service}{key}={value}\n");
            }
            else
            {
                query[key] = value;
            }
        }

        lab.Sandbox.Write("services", service);
        variables.ToList().ForEach(pair => lab.Sandbox.Variables.Add(pair.Key, pair.Value));
        var child = start(Spell(query));
        variables.Keys.ToList().ForEach(variable => lab.Sandbox.Variables.Remove(variable));
        return child;
    }
}
