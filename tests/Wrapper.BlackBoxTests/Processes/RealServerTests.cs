namespace Wrapper.BlackBoxTests.Processes;

public sealed class RealServerTests : IDisposable
{
    private readonly Sandbox box = Deployment.Create();
    private readonly int port = Sandbox.FreePort();
    private readonly HttpClient client = new(new SocketsHttpHandler { UseProxy = false });

    private Uri Url => new($"http://127.0.0.1:{port}/");

    public void Dispose()
    {
        client.Dispose();
        box.Dispose();
    }

    [Fact]
    public async Task Gunicorn_reloads_on_HUP_and_finishes_its_request_on_TERM()
    {
        box.Write(
            "app.py",
            """
            import os, sqlite3, time
            def app(request, start):
                while request["PATH_INFO"] == "/slow" and not os.path.exists("finish"):
                    open("begun", "w").close()
                    time.sleep(0.02)
                start("200 OK", [])
                return [sqlite3.connect("app.db").execute("SELECT body FROM notes").fetchone()[0].encode()]
            """
        );
        var child = box.StartAsInit(
            "run",
            "--supervise",
            $"--health-url={Url}",
            "--health-interval=1h",
            "--stop-timeout=1m",
            "--",
            "gunicorn",
            "-w2",
            $"-b127.0.0.1:{port}",
            "app:app"
        );
        var init = Proc.Children(child.WaitForLog("is healthy").Id).Single();

        Child.Send(init, Signal.Hup);
        child.WaitForLog("Hang up");
        var answer = client.GetStringAsync(new Uri(Url, "slow"));
        Eventually.True(() => File.Exists(box.PathOf("begun")));
        Child.Send(init, Signal.Term);
        child.WaitForLog("Handling signal: term");
        box.Write("finish", "");

        Assert.Equal("migrated", await answer);
        child.Wait().Succeeded();
    }

    [Fact]
    public async Task Node_is_restarted_after_a_crash_and_stops_on_TERM()
    {
        box.Write("server.js", $"require('http').createServer((_, answer) => answer.end(`${{process.pid}}`)).listen({port}, '127.0.0.1');");
        var child = box.Start(
            "run",
            "--supervise",
            $"--health-url={Url}",
            "--restart=unexpected",
            "--restart-delay=0",
            "--",
            "node",
            "server.js"
        );
        child.WaitForLog("is healthy");
        var first = await client.GetStringAsync(Url);

        Child.Send(int.Parse(first, System.Globalization.CultureInfo.InvariantCulture), Signal.Kill);
        Eventually.True(() => child.Error.Split("is healthy").Length == 3, () => child.Error);

        Assert.NotEqual(first, await client.GetStringAsync(Url));
        child.Send(Signal.Term).Wait().Exited(143, "exited with code 137; restart 1 of 3");
    }

    [Theory, BothModes]
    public void Under_supervisord_a_broken_migration_ends_in_FATAL_and_the_application_never_starts(string mode)
    {
        box.Migration("002_broken.sql", "SELECT * FROM nowhere;");

        StartSupervisord(mode, startSeconds: 60).WaitForOutput("exit status 70; not expected").WaitForOutput("app entered FATAL state");

        Assert.False(File.Exists(box.PathOf("started")));
    }

    [Theory, BothModes]
    public void Under_supervisord_the_application_runs_and_is_stopped(string mode)
    {
        var supervisord = StartSupervisord(mode, startSeconds: 0);
        var application = box.ProcessIn("started");

        supervisord.Send(Signal.Term).Wait().Succeeded();

        Assert.False(Proc.IsAlive(application));
    }

    private Child StartSupervisord(string mode, int startSeconds) =>
        box.Write(
                "supervisord.conf",
                $"""
                [supervisord]
                nodaemon=true
                childlogdir={box.Root}
                [program:app]
                command={Repository.Dbwrap} run {mode} -- sh -c "echo $$ >started; exec sleep 1000"
                autorestart=unexpected
                startsecs={startSeconds}
                startretries=1
                """
            )
            .StartProgram("/usr/bin/supervisord", "-c", "supervisord.conf");
}
