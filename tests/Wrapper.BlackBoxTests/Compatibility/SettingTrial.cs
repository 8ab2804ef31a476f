using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.Compatibility;

/// <summary>Runs a recorded command in a new project, with one setting given as a flag, a variable or a key.</summary>
public static class SettingTrial
{
    public static Result Run(JsonNode trial, Engine engine, string way, string value)
    {
        using var sandbox = new Sandbox(engine);
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        sandbox.Replay(trial["given"]!);
        foreach (var (name, text) in trial["variables"]!.AsObject())
        {
            sandbox.Variables[name] = Fill((string)text!);
        }

        var flag = "";
        if (way.StartsWith("--", StringComparison.Ordinal))
        {
            flag = $"{way}={value}";
        }
        else if (char.IsUpper(way[0]))
        {
            sandbox.Variables[way] = Fill(value);
        }
        else
        {
            var rest = File.Exists(sandbox.PathOf("dbwrap.toml")) ? sandbox.Read("dbwrap.toml") : "";
            var text = way.Split('.') is [var outer, var name, var key] ? $"[{outer}.{name}]\n{Line(key)}" : Line(way) + rest;
            sandbox.Write("dbwrap.toml", text);
        }

        return sandbox.Run([.. Transcript.Words(trial.Text("run").Replace("{setting}", flag)).Select(Fill)]);

        string Fill(string text) =>
            text.Replace("{url}", sandbox.Database.Url).Replace("{port}", $"{((IPEndPoint)listener.LocalEndpoint).Port}");

        string Line(string key) => $"{key} = {(value is "true" or "false" || value.All(char.IsDigit) ? value : $"\"{Fill(value)}\"")}\n";
    }
}
