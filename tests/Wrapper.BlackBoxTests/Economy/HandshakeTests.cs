using System.Security.Cryptography;
using Wrapper.BlackBoxTests.Safety;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Economy;

[Trait("Engine", "Postgres")]
public sealed class HandshakeTests : IDisposable
{
    private readonly Sandbox sandbox = new Sandbox().CountingMigrations(1);
    private readonly PostgresServer server;

    public HandshakeTests()
    {
        server = sandbox.Own(PostgresServer.WithTls()).Start();
        sandbox.Variables["DATABASE_URL"] = $"{server.Url}/postgres?sslmode=require";
        var make = "openssl req -x509 -nodes -newkey rsa -subj /CN=localhost -keyout own.key -out roots.crt";
        sandbox.StartShell(make).Wait().Succeeded();
    }

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void The_systems_roots_are_not_read_where_nothing_is_checked_against_them()
    {
        sandbox.Variables["SSL_CERT_FILE"] = sandbox.PathOf("roots.crt");
        string[] traced = ["-f", "-o", "opened", "-e", "trace=openat", Repository.Dbwrap, "run", "--", "printenv", "SSL_CERT_FILE"];

        Assert.Equal(sandbox.PathOf("roots.crt") + "\n", sandbox.StartProgram("strace", traced).Wait().Succeeded().Output);

        Assert.Contains("001_step.sql", sandbox.Read("opened"));
        Assert.DoesNotMatch("roots.crt|ssl/certs", sandbox.Read("opened"));
    }

    [Fact]
    public void Another_service_is_checked_against_them_after_a_login_too()
    {
        var port = Sandbox.FreePort();
        var tls = $"--tls-port {port} --tls-cert-file roots.crt --tls-key-file own.key --tls-auth-clients no";
        sandbox.StartShell($"exec redis-server --port 0 --bind 127.0.0.1 {tls} --save ''").WaitForOutput("Ready to accept");
        var both = RunApp("--wait-for", sandbox.Variables["DATABASE_URL"], "--wait-for", $"rediss://localhost:{port}");

        var untrusting = sandbox.Start(both).WaitForLog("certificate");
        Assert.Equal("", untrusting.Send(Signal.Term).Wait().Output);

        sandbox.Variables["SSL_CERT_FILE"] = sandbox.PathOf("roots.crt");
        sandbox.Run(both).Started();
    }

    [Fact]
    public void The_server_need_not_ask_for_a_key_on_another_curve()
    {
        using var proxy = new FaultyProxy(server.Port);
        sandbox.Run(RunApp("--url", proxy.Route(sandbox.Variables["DATABASE_URL"]))).Started();

        // RFC 8446 marks such a request with this hash.
        var answers = proxy.Traffic.Where(part => part.IsAnswer).SelectMany(part => part.Bytes).ToArray();
        Assert.Equal((byte)'S', answers[0]);
        Assert.Equal(-1, answers.AsSpan().IndexOf(SHA256.HashData("HelloRetryRequest"u8)));
    }
}
