using static Wrapper.BlackBoxTests.Processes.Deployment;

namespace Wrapper.BlackBoxTests.Processes;

public sealed class HealthTests : IDisposable
{
    private const string Server = """
        import base64, http.server, ssl, sys, time
        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                if self.path == "/hang":
                    time.sleep(1000)
                elif self.path == "/garbage":
                    self.wfile.write(b"+OK ready\r\n")
                    return
                elif self.path == "/login":
                    self.send_response(200 if self.headers["Authorization"] == "Basic " + base64.b64encode(b"me:p@ss").decode() else 401)
                else:
                    self.send_response(int(self.path[1:]))
                self.end_headers()
        server = http.server.ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler)
        if sys.argv[2:]:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(sys.argv[2])
            server.socket = context.wrap_socket(server.socket, server_side=True)
        print("ready", flush=True)
        server.serve_forever()
        """;

    private readonly Sandbox box = Create();
    private readonly int port = Sandbox.FreePort();

    public void Dispose() => box.Dispose();

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("", "200", 0, "healthy")]
    [InlineData("", "302", 0, "healthy")]
    [InlineData("", "404", 1, "HTTP status 404")]
    [InlineData("", "503", 1, "HTTP status 503")]
    [InlineData("", "garbage", 1, "not HTTP")]
    [InlineData("me:p%40ss@", "login", 0, "healthy")]
    [InlineData($"me:{PostgresServer.Password}@", "login", 1, "HTTP status 401")]
    public void The_probe_judges_a_URL_by_its_status_and_needs_no_database(string login, string path, int code, string answer)
    {
        box.StartProgram("/usr/bin/python3", "-c", Server, $"{port}").WaitForOutput("ready");
        box.Variables.Remove("DATABASE_URL");
        box.Variables["DBWRAP_HEALTH_URL"] = $"http://{login}127.0.0.1:{port}/{path}";

        var output = box.Run("health", "--health-timeout=1m").Exited(code).Output;

        Assert.Contains(answer, output, StringComparison.Ordinal);
        Assert.DoesNotContain(PostgresServer.Password, output, StringComparison.Ordinal);
    }

    [Fact]
    public void The_probe_reports_a_closed_port_and_a_server_that_hangs()
    {
        Assert.Contains(
            "refused",
            box.Run("health", "--health-url", $"http://127.0.0.1:{port}/").Exited(1).Output,
            StringComparison.Ordinal
        );
        box.StartProgram("/usr/bin/python3", "-c", Server, $"{port}").WaitForOutput("ready");

        var result = box.Run("health", "--health-url", $"http://127.0.0.1:{port}/hang", "--health-timeout=200ms");

        Assert.Contains("no answer in time", result.Exited(1).Output, StringComparison.Ordinal);
    }

    [Fact]
    public void On_loopback_any_certificate_will_do()
    {
        box.StartShell("openssl req -x509 -newkey ed25519 -nodes -subj /CN=app.example -keyout key -out cert && cat key cert >pem")
            .Wait()
            .Succeeded();
        box.StartProgram("/usr/bin/python3", "-c", Server, $"{port}", "pem").WaitForOutput("ready");

        box.Run("health", "--health-url", $"https://127.0.0.1:{port}/200", "--health-timeout=1m").Succeeded();
    }

    [Theory]
    [InlineData("true", 0, "healthy\n")]
    [InlineData("sh -c 'echo first; echo queue is full; exit 2'", 1, "unhealthy: sh exited with code 2: queue is full\n")]
    public void The_probe_judges_a_command_by_its_exit_code(string command, int code, string answer) =>
        Assert.Equal(answer, box.Run("health", "--health-command", command, "--health-timeout=1m").Exited(code).Output);

    [Fact]
    public void The_probe_without_a_check_says_what_it_needs() => box.Run("health").Exited(64, "DBWRAP_HEALTH_URL");

    [Fact]
    public void An_application_that_never_turns_healthy_fails_the_deploy_and_is_not_restarted()
    {
        var child = box.Supervise(
            $"trap 'exit 0' TERM; {ReadyAndIdle}",
            "--health-command=false",
            "--start-timeout=1s",
            "--restart=always"
        );

        Assert.DoesNotContain(
            "restart 1",
            child.Wait().Exited(1, "did not turn healthy within 1s", "fatal:").Error,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void An_application_that_exits_0_before_it_is_healthy_fails_the_deploy() =>
        box.Supervise("exit 0", "--health-command=false").Wait().Exited(1, "never turned healthy");

    [Theory]
    [InlineData("never", 1)]
    [InlineData("unexpected", 2)]
    public void An_application_that_stays_unhealthy_falls_under_the_restart_policy(string restart, int runs)
    {
        // Each run is healthy for exactly one check.
        var child = box.Supervise(
            $"trap 'exit 0' TERM; echo run; touch well; {ReadyAndIdle}",
            "--health-command=rm well",
            "--health-interval=20ms",
            "--health-retries=2",
            $"--restart={restart}",
            "--max-restarts=1",
            "--restart-delay=0"
        );

        var result = child.Wait().Exited(1, "is healthy", "Health check failed (1 of 2)", "is unhealthy: rm exited with code 1");

        Assert.Equal(runs, result.Output.Lines().Count(line => line == "run"));
    }

    [Fact]
    public void An_application_that_recovers_keeps_running_and_the_check_writes_nothing_to_its_output()
    {
        var child = box.Write("well", "noise")
            .Supervise(ReadyAndIdle, "--health-command=cat well", "--health-interval=50ms", "--health-retries=100000");
        child.WaitForOutput("ready").WaitForLog("is healthy");

        File.Delete(box.PathOf("well"));
        child.WaitForLog("Health check failed");
        box.Write("well", "noise");

        Assert.Equal("ready\n", child.WaitForLog("healthy again").Send(Signal.Term).Wait().Exited(143).Output);
    }
}
