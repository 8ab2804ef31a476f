namespace Wrapper.BlackBoxTests.Harness;

/// <summary>The server that tests/run started, or one that a test may stop and configure as it likes.</summary>
public sealed class PostgresServer : IDisposable
{
    public const string Password = "Test-Secret-4711";

    private static readonly string Script = Repository.PathOf("tests/postgres");

    private PostgresServer(string url, string folder) => (Url, Folder) = (url, folder);

    public static PostgresServer Shared =>
        new(
            Environment.GetEnvironmentVariable("DBWRAP_TEST_POSTGRES")
                ?? throw new InvalidOperationException("No PostgreSQL. Run the tests with tests/run."),
            ""
        );

    /// <summary>The superuser's URL, without a database.</summary>
    public string Url { get; }

    public int Port => new Uri(Url).Port;

    /// <summary>Holds the socket, the log, and the cluster in <c>data</c>.</summary>
    public string Folder { get; }

    /// <summary>A new server that is not started yet.</summary>
    public static PostgresServer Create(params string[] settings)
    {
        var folder = Directory.CreateTempSubdirectory("dbwrap-pg-").FullName;
        return new PostgresServer(Child.Run(Script, ["init", folder, .. settings]).Trim(), folder);
    }

    /// <summary>Runs one of PostgreSQL's programs, or any other that refuses to be root, as the server's user.</summary>
    public static string RunAsServerUser(params string[] command) => Child.Run(Script, ["run", .. command]);

    public PostgresServer Start()
    {
        Child.Run(Script, "start", Folder);
        return this;
    }

    public void Stop(string mode = "immediate") => Child.Run(Script, "stop", Folder, mode);

    public void Dispose()
    {
        Stop();
        Directory.Delete(Folder, recursive: true);
    }
}
