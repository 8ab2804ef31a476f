using System.Text.Json;
using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.StatusPage;

/// <summary>A page in headless Chromium. browser.cjs lists the actions.</summary>
public sealed class Browser : IDisposable
{
    private const string Playwright = "playwright-core@1.66.1";

    private static readonly Lazy<string> Modules = new(() =>
        Child
            .Run(
                "/bin/bash",
                "-euc",
                $"""
                source '{Repository.PathOf("packaging/prerequisites.sh")}'
                folder=$(cache_dir)/{Playwright}
                [[ -e $folder/node_modules/.package-lock.json ]] || npm install --prefix "$folder" --no-audit --no-fund {Playwright} >&2
                echo "$folder/node_modules"
                """
            )
            .Trim()
    );

    private readonly Child driver;
    private int answered;

    public Browser(Sandbox sandbox) =>
        driver = sandbox.StartProgram(
            "/usr/bin/env",
            $"NODE_PATH={Modules.Value}",
            $"HOME={sandbox.Root}",
            "node",
            Repository.PathOf("tests/Wrapper.BlackBoxTests/StatusPage/browser.cjs")
        );

    public JsonNode? Do(params object[] action)
    {
        driver.Input.WriteLine(JsonSerializer.Serialize(action));
        Eventually.True(() => driver.Output.Count('\n') > answered || driver.HasExited, () => driver.Error);
        Assert.False(driver.HasExited, driver.Error);
        return JsonNode.Parse(driver.Output.Split('\n')[answered++])!["result"];
    }

    public T Evaluate<T>(string expression) => Do("evaluate", expression)!.GetValue<T>();

    /// <summary>The end of its input makes the driver close Chromium and remove its profile.</summary>
    public void Dispose() => driver.Wait();
}
