using System.Net;
using System.Net.Sockets;
using System.Text;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Script;

/// <summary>The time limit of migrations, the kinds of <c>--wait-for</c>, and the headers of the health check.</summary>
public class LimitAndProbeTests
{
    [Theory, BothEngines]
    public void A_migration_that_passes_its_limit_is_rolled_back_and_journalled(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(1);
        box.Migration("002_slow.sql", $"INSERT INTO runs VALUES (2);\n{box.Database.Brake()}");

        box.Run(RunApp("--migrate-timeout", "2s")).NeverStarted(75, "002_slow.sql did not finish within 2s", "rolled back");

        box.Database.AssertEachRanOnce(1);
        Assert.Equal("failed", box.Database.Text("SELECT outcome FROM dbwrap_log WHERE version = '2' AND action = 'migrate'"));
        box.Database.ReleaseBrake();
        box.Run(RunApp("--migrate-timeout", "1m")).Started();
    }

    [Theory, BothEngines]
    public void A_program_that_passes_the_limit_is_stopped_and_journalled(Engine engine)
    {
        using var box = new Sandbox(engine).Write("migrations/1_a.sh", "#!/bin/sh\nsleep 600\n", executable: true);

        box.Run(RunApp("--migrate-timeout", "300ms")).NeverStarted(75, "1_a.sh did not finish");
        box.Run(RunApp("--migrate-timeout", "300ms", "--migrate-command", "sleep 600")).NeverStarted(75, "(sleep) did not finish");

        Assert.Equal(2, box.Database.Count("dbwrap_log WHERE outcome = 'failed'"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void The_limit_is_for_each_migration_and_not_for_the_run()
    {
        using var box = new Sandbox(Engine.Postgres);
        Enumerable.Range(1, 8).ToList().ForEach(number => box.Migration($"{number}_nap.sql", "SELECT pg_sleep(0.4);"));

        box.Run(RunApp("--migrate-timeout", "3s")).Started();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_file_a_socket_and_another_database_are_waited_for()
    {
        using var box = new Sandbox().CountingMigrations(1);
        var name = $"late_{Guid.NewGuid():N}";
        var admin = TestDatabase.Existing(PostgresServer.Shared, "postgres");
        var late = box.Own(TestDatabase.Existing(PostgresServer.Shared, name, () => admin.Execute($"DROP DATABASE {name} WITH (FORCE)")));
        var child = box.Start(
            RunApp("--wait-for", $"file://{box.Root}/a b", "--wait-for", $"unix://{box.Root}/socket", "--wait-for", late.Url)
        );

        child.WaitForLog("Waiting for file://");
        box.Write("a b", "");
        child.WaitForLog("Waiting for unix://");
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        socket.Bind(new UnixDomainSocketEndPoint(box.PathOf("socket")));
        socket.Listen();
        child.WaitForLog(name);
        admin.Execute($"CREATE DATABASE {name}");

        child.Wait().Started();
    }

    [Fact]
    public void Redis_is_ready_when_it_answers_ping_after_the_login()
    {
        using var box = new Sandbox().CountingMigrations(1);
        var port = Sandbox.FreePort();
        var child = box.Start(RunApp("--wait-for", $"redis://:Pa%40ss-4711@127.0.0.1:{port}/0")).WaitForLog("Waiting for redis://");

        box.StartProgram("/usr/bin/redis-server", "--port", $"{port}", "--bind", "127.0.0.1", "--requirepass", "Pa@ss-4711", "--save", "");

        Assert.DoesNotContain("4711", child.Wait().Started().Error);
        box.Run(RunApp("--wait-for", $"redis://127.0.0.1:{port}", "--wait-timeout", "100ms")).NeverStarted(69, "NOAUTH");
    }

    [Fact]
    public void The_health_check_sends_its_headers_in_place_of_its_own()
    {
        using var box = new Sandbox();
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        box.Variables["DBWRAP_HEALTH_HEADER"] = "Host: shop.example\nAccept: text/a, text/b";
        var child = box.Start("health", "--health-url", $"http://{listener.LocalEndpoint}/");

        using var client = listener.AcceptTcpClient();
        using var reader = new StreamReader(client.GetStream());
        var head = Enumerable.Repeat(0, 20).Select(_ => reader.ReadLine()).TakeWhile(line => line != "").ToList();
        client.GetStream().Write(Encoding.ASCII.GetBytes("HTTP/1.1 204 No Content\r\n\r\n"));

        child.Wait().Succeeded();
        Assert.Equal(["Accept: text/a, text/b", "Host: shop.example"], head.Where(line => line![0] is 'A' or 'H').Order());
    }

    [Fact]
    public void The_progress_page_does_not_pass_for_a_healthy_application()
    {
        using var box = new Sandbox().CountingMigrations(1);
        var address = $"127.0.0.1:{Sandbox.FreePort()}";
        box.Start(RunApp("--status-listen", address, "--wait-for", "file:///no/such/file")).WaitForLog("Waiting for file");

        Assert.Contains("progress page", box.Run("health", "--health-url", $"http://{address}/healthz").Exited(1).Output);
    }
}
