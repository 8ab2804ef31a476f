using System.Globalization;

namespace Wrapper.BlackBoxTests.Packaging.Slow;

/// <summary>An image's entrypoint, running as PID 1 under the image's user, on a read-only root.</summary>
public sealed class Container
{
    private readonly Sandbox sandbox;
    private readonly Image image;
    private readonly string[] variables;

    public Container(Sandbox sandbox, Image image, ContainerSpec spec, PostgresServer server)
    {
        (this.sandbox, this.image) = (sandbox, image);
        var (socket, url) = (
            $"{server.Folder}/.s.PGSQL.{server.Port}",
            $"postgres://postgres:{PostgresServer.Password}@127.0.0.1/postgres"
        );
        variables = [.. Words("Env"), .. spec.Variables.Select(variable => $"{variable.Key}={variable.Value}"), $"DATABASE_URL={url}"];
        string[] command =
        [
            .. spec.Entrypoint ?? Words("Entrypoint"),
            .. spec is { Entrypoint: null, Arguments: [] } ? Words("Cmd") : spec.Arguments,
        ];
        var folder = (string?)image.Config["WorkingDir"] is { Length: > 0 } named ? named : "/";
        Process = sandbox.StartProgram(
            Repository.PathOf("tests/system/run-container"),
            [image.Root, socket, Account, folder, .. variables, "--", .. command]
        );
    }

    public Child Process { get; }

    /// <summary>The lines of /proc/PID/status for the container's PID 1.</summary>
    public string Status => File.ReadAllText($"/proc/{Init}/status");

    private string Account => (string)image.Config["User"]!;

    // The last child; the one before it is the bridge to PostgreSQL.
    private string Init => File.ReadAllText($"/proc/{Process.Id}/task/{Process.Id}/children").Trim().Split(' ')[^1];

    /// <summary>As <c>docker exec</c> does.</summary>
    public Result Exec(params string[] command) =>
        sandbox
            .StartProgram(
                "env",
                [
                    "-i",
                    .. variables,
                    "/usr/bin/nsenter",
                    "--target",
                    Init,
                    "--mount",
                    "--pid",
                    "--net",
                    "--root",
                    "--wd",
                    "--setuid",
                    Account.Split(':')[0],
                    "--setgid",
                    Account.Split(':')[1],
                    .. command,
                ]
            )
            .Wait();

    public Result Healthcheck() => Exec(DeploymentFiles.Words(image.Config["Healthcheck"]!["Test"])![1..]);

    /// <summary>The body, then the status code.</summary>
    public string Request(string path, string method = "GET") =>
        sandbox
            .StartProgram(
                "nsenter",
                "--target",
                Init,
                "--net",
                "curl",
                "--silent",
                "--request",
                method,
                "--write-out",
                "%{http_code}",
                $"http://127.0.0.1:8080{path}"
            )
            .Wait()
            .Output;

    public Result Stop()
    {
        Child.Send(int.Parse(Init, CultureInfo.InvariantCulture), Signal.Term);
        return Process.Wait();
    }

    private string[] Words(string key) => DeploymentFiles.Words(image.Config[key]) ?? [];
}
