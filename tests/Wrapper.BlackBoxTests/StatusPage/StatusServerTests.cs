using System.Net;
using System.Net.Sockets;

namespace Wrapper.BlackBoxTests.StatusPage;

public class StatusServerTests
{
    private const string Serving = "Serving the progress page";

    [Fact, Trait("Engine", "Postgres")]
    public void Probes_and_visitors_each_get_their_answer_during_a_migration()
    {
        using var deploy = new HeldDeploy();
        deploy.Start("up");

        Assert.Equal(200, Reply.Get(deploy.Port, "/healthz?from=kubelet").Status);
        Assert.Equal(503, Reply.Get(deploy.Port, "/readyz").Status);
        var status = Reply.Get(deploy.Port, "/status.json");
        Assert.Equal((200, "migrating"), (status.Status, (string)status.Json["phase"]!));
        var plan = Assert.Single(status.Json["databases"]!.AsArray())!;
        Assert.Equal(1, (int)plan["done"]!);
        Assert.Equal(["001_users.sql", HeldDeploy.OddName, "003_last.sql"], plan["steps"]!.AsArray().Select(step => (string)step!));

        Reply[] pages =
        [
            Reply.Get(deploy.Port, "/"),
            Reply.Get(deploy.Port, "/../migrations/001_users.sql"),
            Reply.To("POST /orders HTTP/1.1\r\nHost: shop\r\nContent-Length: 3\r\n\r\na=1", deploy.Port),
            Reply.To("GET /a%zz HTTP/1.0\r\n\r\n", deploy.Port),
        ];
        Assert.All(pages, page =>
        {
            Assert.Equal(503, page.Status);
            Assert.Contains("Retry-After: 5", page.Head, StringComparison.Ordinal);
            Assert.Contains("Cache-Control: no-store", page.Head, StringComparison.Ordinal);
            Assert.Contains("003_last.sql", page.Body, StringComparison.Ordinal);
            Assert.DoesNotContain("<img", page.Body, StringComparison.Ordinal);
            Assert.DoesNotContain("private words", page.Body, StringComparison.Ordinal);
        });
        Assert.DoesNotContain("private words", status.Body, StringComparison.Ordinal);
        Assert.Equal("", Reply.To("HEAD / HTTP/1.1\r\nHost: shop\r\n\r\n", deploy.Port).Body);
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("127.0.0.1", true, false)]
    [InlineData("localhost", true, false)]
    [InlineData("0.0.0.0", true, false)]
    [InlineData("[::1]", false, true)]
    [InlineData("[::]", true, true)]
    [InlineData("", true, true)]
    public void It_listens_where_it_is_told_and_serves_any_Host_header(string host, bool onIPv4, bool onIPv6)
    {
        using var sandbox = new Sandbox();
        var port = Sandbox.FreePort();
        StartWaiting(sandbox, $"{host}:{port}");
        foreach (var (address, listens) in new[] { ("127.0.0.1", onIPv4), ("::1", onIPv6) })
        {
            if (!listens)
            {
                Assert.ThrowsAny<SocketException>(() => Reply.Get(port, "/healthz", address));
                continue;
            }

            string[] hosts = ["shop.example", "shop.example:443", "my_service", $"[::1]:{port}", ""];
            Assert.All(hosts, name => Assert.Equal(200, Reply.Get(port, "/healthz", address, name).Status));
        }
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData(false)]
    [InlineData(true)]
    public void Why_the_database_does_not_answer_is_a_detail_and_its_password_never_shows(bool details)
    {
        using var sandbox = new Sandbox();
        var port = Sandbox.FreePort();
        StartWaiting(sandbox, $"127.0.0.1:{port}", $"--status-details={details}");
        Eventually.True(() => (string)Reply.Get(port, "/status.json").Json["phase"]! == "waiting_for_database");
        Eventually.True(() => Reply.Get(port, "/status.json").Body.Contains("refused", StringComparison.OrdinalIgnoreCase) == details);

        var status = Reply.Get(port, "/status.json");
        Assert.Equal(details, status.Json["details"] is not null);
        Assert.DoesNotContain(PostgresServer.Password, status.Body, StringComparison.Ordinal);
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("--supervise=false")]
    [InlineData("--supervise=true")]
    public void The_application_gets_the_port_at_once_and_inherits_no_socket(string mode)
    {
        using var deploy = new HeldDeploy();
        deploy.Sandbox.Write(
            "app.py",
            $$"""
            import os, socket
            links = [os.path.realpath(f"/proc/self/fd/{fd}") for fd in os.listdir("/proc/self/fd")]
            assert not [link for link in links if "socket:" in link or "eventpoll" in link], links
            socket.socket().bind(("127.0.0.1", {{deploy.Port}}))  # without SO_REUSEADDR
            print("bound")
            """
        );
        var run = deploy.Start("run", mode, "--", "python3", "app.py");
        using var unfinished = new TcpClient("127.0.0.1", deploy.Port);
        unfinished.GetStream().Write("GET /readyz HTTP/1.1\r\n"u8);
        Assert.Equal(503, Reply.Get(deploy.Port, "/readyz").Status);

        deploy.Release(3);
        deploy.Release(2);

        Assert.Equal("bound\n", run.Wait().Succeeded().Output);
        Assert.Throws<IOException>(() => unfinished.GetStream().ReadByte());
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Idle_and_confused_clients_do_not_keep_a_probe_out()
    {
        using var sandbox = new Sandbox();
        var port = Sandbox.FreePort();
        var waiting = StartWaiting(sandbox, $"127.0.0.1:{port}");
        for (var idle = 0; idle < 300; idle++)
        {
            sandbox.Own(new TcpClient("127.0.0.1", port));
        }

        Assert.Equal(400, Reply.To("hello\r\n\r\n", port).Status);
        Assert.Equal(200, Reply.Get(port, "/healthz").Status);
        waiting.Send(Signal.Term).Wait().Exited(143);
    }

    [Theory]
    [BothEngines]
    public void A_taken_port_costs_the_page_and_not_the_deploy(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration("001_users.sql", "CREATE TABLE users (id int);");
        var port = Sandbox.FreePort();
        using var previousRelease = new TcpListener(IPAddress.Loopback, port);
        previousRelease.Start();

        sandbox.Run("up", "--status-listen", $"127.0.0.1:{port}").Succeeded($"127.0.0.1:{port} is in use");

        Assert.Equal("1", sandbox.Database.Applied());
    }

    [Theory]
    [InlineData("8080", "Write HOST:PORT")]
    [InlineData("192.0.2.1:8080", "an address of this machine")]
    public void A_wrong_address_stops_it_before_the_database_is_touched(string address, string advice)
    {
        using var sandbox = new Sandbox().Migration("001_users.sql", "CREATE TABLE users (id int);");

        sandbox.Run("run", "--status-listen", address, "--", "true").Exited(64, "--status-listen", advice);

        Assert.False(File.Exists(sandbox.Database.Name));
    }

    /// <summary>Waits for ever, for a database on a port where nothing listens.</summary>
    private static Child StartWaiting(Sandbox sandbox, string address, params string[] flags)
    {
        sandbox.Variables["DATABASE_URL"] = $"postgres://app:{PostgresServer.Password}@127.0.0.1:{Sandbox.FreePort()}/app";
        return sandbox.Start(["wait", "--wait-timeout", "0", "--status-listen", address, .. flags]).WaitForLog(Serving);
    }
}
