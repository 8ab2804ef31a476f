namespace Wrapper.BlackBoxTests.Packaging.Slow;

/// <summary>A small web service in the guest, set up as docs/guides/systemd.md says, with a database of its own.</summary>
public sealed class GuestApplication : IDisposable
{
    // It listens only while there is no file `hold`, so that a test decides when it is up.
    private const string Source = """
        import http.server, os, signal, sys, time

        def stop(*_):
            os.write(1, b"cleaned up\n")
            sys.exit(0)

        signal.signal(signal.SIGTERM, stop)
        os.write(1, b"application began\n")
        while os.path.exists("hold"):
            time.sleep(0.2)
        http.server.HTTPServer(("127.0.0.1", 8080), http.server.SimpleHTTPRequestHandler).serve_forever()
        """;

    private static int count;

    private readonly Guest guest;

    public GuestApplication(Guest guest)
    {
        this.guest = guest;
        Write($"/srv/{Name}/app.py", Source);
        Write($"/etc/dbwrap/{Name}.env", "COMMAND=python3 app.py\nDBWRAP_HEALTH_URL=http://127.0.0.1:8080/\nDBWRAP_START_TIMEOUT=10m");
        Migration("001_users.sql", "CREATE TABLE users (id integer);");
        guest.Output(
            $"""
            cd /; runuser -u postgres -- psql -c "CREATE USER {Name} PASSWORD '{PostgresServer.Password}'" -c 'CREATE DATABASE {Name} OWNER {Name}'
            install -m 600 /dev/stdin /etc/dbwrap/{Name}.url <<<'postgres://{Name}:{PostgresServer.Password}@127.0.0.1/{Name}'
            """
        );
    }

    public string Name { get; } = $"shop{Interlocked.Increment(ref count)}";

    public string Journal => guest.Output($"journalctl --sync; journalctl --identifier {Name}");

    public string Applied =>
        guest.Output($"psql \"$(</etc/dbwrap/{Name}.url)\" -Atc 'SELECT version FROM schema_migrations ORDER BY 1' | paste -sd,");

    public string Unit(string kind) => $"dbwrap-{kind}@{Name}";

    public string Property(string kind, string name) => guest.Output($"systemctl show --value --property {name} {Unit(kind)}");

    public void Migration(string name, string sql) => Write($"/srv/{Name}/migrations/{name}", sql);

    public void Override(string kind, string lines)
    {
        Write($"/etc/systemd/system/{Unit(kind)}.service.d/override.conf", lines);
        guest.Output("systemctl daemon-reload");
    }

    public void Write(string path, string text) => guest.Output($"install -D -m 644 /dev/stdin {path} <<'END'\n{text}\nEND");

    public void Dispose() => guest.Output($"systemctl stop 'dbwrap-*@{Name}.service'");
}
