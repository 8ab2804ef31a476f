using Wrapper.Cli.Background;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Drift;
using Wrapper.Cli.Releases;
using Wrapper.Cli.StatusPage;
using Wrapper.Migrations.Planning;
using Wrapper.Sqlite;

namespace Wrapper.Cli.Commands;

/// <summary>All that must be true before the application may start.</summary>
internal sealed class Gate(Invocation invocation, IReadOnlyList<Duty> duties)
{
    public static readonly Setting[] WaitSettings = [ServiceWait.WaitFor, .. StatusServer.Settings];

    public static readonly Setting[] Settings = [.. WaitSettings, .. ReleaseRule.Settings.Union(DriftGate.Settings)];

    private readonly ServiceWait services = new(invocation);

    /// <summary>The SQLite files, whether they exist yet or not.</summary>
    public IReadOnlyList<string> DatabaseFiles =>
        [.. duties.Select(duty => duty.Target.Database).OfType<SqliteDatabase>().Select(database => database.FilePath)];

    /// <summary>Whether this role has background migrations to run. Known after <see cref="Pass"/>.</summary>
    public bool HasBackgroundWork { get; private set; }

    private List<DriftGate> DriftGates { get; init; } = [];

    /// <summary>Reads and checks the settings and the folders. Touches no database.</summary>
    public static Gate Prepare(Invocation invocation)
    {
        List<Duty> duties = [.. DatabaseEntry.Select(invocation).Select(entry => Duty.OfRole(invocation, entry))];
        return new(invocation, duties) { DriftGates = [.. duties.Select(duty => DriftGate.Prepare(invocation, duty)).OfType<DriftGate>()] };
    }

    /// <summary>Waits and migrates. Nothing is left open when it returns.</summary>
    public void Pass(bool supervised)
    {
        using var page = StatusServer.Start(invocation);
        services.Wait();
        foreach (var survey in ReleaseRule.DoAll(invocation, duties).OfType<Survey>())
        {
            HasBackgroundWork |= BackgroundNotice.Give(survey, supervised);
        }

        DriftGates.ForEach(gate => gate.Pass());
    }
}
