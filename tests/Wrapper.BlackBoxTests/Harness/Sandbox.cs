using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Wrapper.BlackBoxTests.Harness;

/// <summary>A project folder with an empty database in DATABASE_URL, in which the built dbwrap is run.</summary>
public sealed class Sandbox : IDisposable
{
    public const UnixFileMode Executable = (UnixFileMode)0b111_101_101;

    private const string SystemPath = "/usr/bin:/bin:/usr/sbin:/sbin";

    private static int lastPort = 30_000 + Random.Shared.Next(2000);

    private readonly Stack<IDisposable> owned = new();

    public Sandbox(Engine engine = Engine.Sqlite)
    {
        File.SetUnixFileMode(Root, Executable);
        Database = AddDatabase(engine, "app");
        Variables["DATABASE_URL"] = Database.Url;
    }

    public string Root { get; } = Directory.CreateTempSubdirectory("dbwrap-test-").FullName;

    public TestDatabase Database { get; }

    /// <summary>The whole environment of what is started here.</summary>
    public Dictionary<string, string> Variables { get; } =
        new()
        {
            // Debian's Python has the drivers, so it comes before any other.
            ["PATH"] = $"{PostgresServer.ChosenPrograms}:{SystemPath}:{Environment.GetEnvironmentVariable("PATH")}".TrimStart(':'),
            ["LANG"] = "C.UTF-8",
        };

    /// <summary>A free loopback port below the ephemeral range, which no other test of this run is given.</summary>
    public static int FreePort()
    {
        while (true)
        {
            var port = Interlocked.Increment(ref lastPort);
            try
            {
                lock (Child.Forking)
                {
                    using var listener = new TcpListener(IPAddress.Loopback, port);
                    listener.Start();
                    return port;
                }
            }
            catch (SocketException)
            {
                // Taken: try the next.
            }
        }
    }

    public TestDatabase AddDatabase(Engine engine, string name) =>
        Own(engine == Engine.Postgres ? TestDatabase.Postgres(PostgresServer.Shared) : TestDatabase.Sqlite(PathOf($"{name}.db")));

    /// <summary>Disposes something together with the sandbox.</summary>
    public T Own<T>(T resource)
        where T : IDisposable
    {
        lock (owned)
        {
            owned.Push(resource);
        }

        return resource;
    }

    public string PathOf(string relative) => Path.Join(Root, relative);

    public string Read(string relative) => File.ReadAllText(PathOf(relative));

    public Sandbox Write(string relative, string text, bool executable = false)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(relative))!);
        lock (Child.Forking)
        {
            File.WriteAllText(PathOf(relative), text);
        }

        if (executable)
        {
            File.SetUnixFileMode(PathOf(relative), Executable);
        }

        return this;
    }

    /// <summary>Writes a file into <c>migrations/</c>.</summary>
    public Sandbox Migration(string name, string text) => Write($"migrations/{name}", text);

    public Result Run(params string[] arguments) => Start(arguments).Wait();

    public Child Start(params string[] arguments) => StartProgram(Repository.Dbwrap, arguments);

    /// <summary>Starts a script in which <c>$DBWRAP</c> is the built file.</summary>
    public Child StartShell(string script) => StartProgram("/bin/bash", "-c", $"DBWRAP='{Repository.Dbwrap}'\n{script}");

    public Child StartProgram(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = Root };
        start.Environment.Clear();
        foreach (var (name, value) in Variables)
        {
            start.Environment[name] = value;
        }

        return Own(new Child(start));
    }

    public void Dispose()
    {
        while (owned.TryPop(out var resource))
        {
            resource.Dispose();
        }

        Directory.Delete(Root, recursive: true);
    }
}
