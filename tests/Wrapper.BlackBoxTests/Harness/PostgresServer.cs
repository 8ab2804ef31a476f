using Wrapper.BlackBoxTests.Harness.EngineTraits;

namespace Wrapper.BlackBoxTests.Harness;

/// <summary>The server that tests/run started, or one that a test may stop and configure as it likes.</summary>
/// <remarks>A test fails if it controls a server or asks for a server's address without having the <see cref="EngineTrait"/>.</remarks>
public sealed class PostgresServer : IDisposable
{
    public const string Password = "Test-Secret-4711";

    private static readonly string Script = Repository.PathOf("tests/postgres");

    private readonly string url;
    private readonly string programs;

    private PostgresServer(string url, string folder, string programs = "")
    {
        this.url = url;
        this.programs = programs;
        Folder = folder;
    }

    /// <summary>The folder of the major that <c>tests/run --postgres</c> has installed; empty for the system's.</summary>
    public static string ChosenPrograms => Environment.GetEnvironmentVariable("DBWRAP_TEST_POSTGRES_BIN") ?? "";

    public static PostgresServer Shared =>
        new(
            Environment.GetEnvironmentVariable("DBWRAP_TEST_POSTGRES")
                ?? throw new InvalidOperationException("No PostgreSQL. Run the tests with tests/run."),
            ""
        );

    /// <summary>The superuser's URL, without a database.</summary>
    public string Url
    {
        get
        {
            EngineTrait.RequireOnRunningTest(Engine.Postgres);
            return url;
        }
    }

    public int Port => new Uri(Url).Port;

    public int Major => (int)TestDatabase.Existing(this, "postgres").Number("SHOW server_version_num") / 10_000;

    /// <summary>Holds the socket, the log, and the cluster in <c>data</c>.</summary>
    public string Folder { get; }

    /// <summary>A new server that is not started yet.</summary>
    public static PostgresServer Create(params string[] settings) => Init(ChosenPrograms, settings);

    /// <summary>One of the system's own major, whichever was chosen.</summary>
    public static PostgresServer OfSystem() => Init("", []);

    /// <summary>One with a certificate that nobody trusts.</summary>
    public static PostgresServer WithTls()
    {
        var server = Create("ssl=on");
        var make = "openssl req -x509 -nodes -newkey rsa -subj /CN=localhost -keyout server.key -out server.crt";
        RunAsServerUser("sh", "-c", $"cd {server.Folder}/data && {make}");
        return server;
    }

    /// <summary>Runs one of PostgreSQL's programs, or any other that refuses to be root, as the server's user.</summary>
    public static string RunAsServerUser(params string[] command) => Child.Run(Script, ["run", .. command]);

    /// <summary>A new server that follows this one, and is not started yet.</summary>
    public PostgresServer Standby()
    {
        var standby = Create();
        var data = Path.Join(standby.Folder, "data");
        var settings = File.ReadAllText(Path.Join(data, "postgresql.conf"));
        Directory.Delete(data, recursive: true);
        RunAsServerUser("pg_basebackup", "--dbname", Url, "--pgdata", data, "--write-recovery-conf", "--checkpoint=fast", "--no-sync");
        File.WriteAllText(Path.Join(data, "postgresql.conf"), settings);
        return standby;
    }

    public PostgresServer Start()
    {
        Control(programs, "start", Folder);
        return this;
    }

    public void Stop(string mode = "immediate") => Control(programs, "stop", Folder, mode);

    public void Dispose()
    {
        Stop();
        Directory.Delete(Folder, recursive: true);
    }

    private static PostgresServer Init(string programs, string[] settings)
    {
        EngineTrait.RequireOnRunningTest(Engine.Postgres);
        var folder = Directory.CreateTempSubdirectory("dbwrap-pg-").FullName;
        return new PostgresServer(Control(programs, ["init", folder, .. settings]).Trim(), folder, programs);
    }

    private static string Control(string programs, params string[] words)
    {
        EngineTrait.RequireOnRunningTest(Engine.Postgres);
        return Child.Run("env", [$"DBWRAP_TEST_POSTGRES_BIN={programs}", Script, .. words]);
    }
}
