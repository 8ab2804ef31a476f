using System.Diagnostics;

namespace Wrapper.BlackBoxTests.Deployments;

public enum Role
{
    Migrator,
    Waiter,

    /// <summary>A waiter that has no folder, and is told the version.</summary>
    BareWaiter,
}

/// <summary>One dbwrap process. Its application is the engine's own client, which prints the marks that its URL shows it.</summary>
public sealed class Replica : IDisposable
{
    public const string Greeting = "started";

    // Twice the timeouts that it is given.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private Replica(Site site, Image image, Role role, string name, bool mustStart, string[] words, string[] application)
    {
        (Image, Role, Name, MustStart) = (image, role, $"{name} of {image.Name}", mustStart);
        var folder = Path.Join(site.Store.Folder, $"{Guid.NewGuid():N}");
        Directory.CreateDirectory(folder);
        if (role != Role.BareWaiter)
        {
            image.WriteTo(Path.Join(folder, "migrations"), site.Store);
        }

        var start = new ProcessStartInfo(site.Dbwrap, [.. words, .. image.Flags, .. application]) { WorkingDirectory = folder };
        start.Environment.Clear();
        start.Environment["PATH"] = "/usr/bin:/bin";
        start.Environment["DATABASE_URL"] = site.Store.Url(site.Application);
        start.Environment["MIGRATION_SERVICE"] = "admin";
        start.Environment["SERVICE_NAME"] = role == Role.Migrator ? "admin" : "web";
        start.Environment["DBWRAP_TABLE"] =
            role == Role.BareWaiter && site is { HasSchemaOfLogin: true, Application.Schema: null }
                ? "public.schema_migrations"
                : site.Slips.Table;
        start.Environment["DBWRAP_MIGRATION_URL"] = role == Role.Migrator && site.Migration is { } route ? site.Store.Url(route) : null;

        // Only a wait that is allowed to be in vain is cut short, so that a busy machine fails no test.
        start.Environment["DBWRAP_SCHEMA_TIMEOUT"] = mustStart ? "10s" : "100ms";
        start.Environment["DBWRAP_LOCK_TIMEOUT"] = "10s";
        Process = new Child(start);
    }

    public Image Image { get; }

    public Role Role { get; }

    public string Name { get; }

    public bool MustStart { get; }

    public Child Process { get; }

    public static Replica Run(Site site, Image image, Role role, bool mustStart)
    {
        string[] words = role == Role.BareWaiter ? ["run", "--require", $"{image.Blocking.Last().Version}"] : ["run"];
        string[] query = [.. site.Store.Client(site.Application), $"SELECT mark FROM {image.Changes[0].Table}"];
        string[] application = ["--", "sh", "-c", $"echo {Greeting}; exec \"$@\"", "sh", .. query];
        var name = role == Role.BareWaiter ? "waiter with --require" : role.ToString().ToLowerInvariant();
        return new Replica(site, image, role, name, mustStart, words, application);
    }

    /// <summary>A command that starts no application.</summary>
    public static Replica Job(Site site, Image image, params string[] words) =>
        new(site, image, Role.Migrator, $"`{string.Join(' ', words)}`", mustStart: false, words, []);

    public Ending Wait()
    {
        try
        {
            return new Ending(this, Process.Wait(Patience));
        }
        catch (Xunit.Sdk.XunitException)
        {
            throw new BreachException(Breach.Hung, $"The {Name} did not end. Its log:\n{Process.Error.TrimEnd()}");
        }
    }

    public void Dispose() => Process.Dispose();
}
