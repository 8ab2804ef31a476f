using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Migrations;
using Wrapper.Migrations.Schemas;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Drift;

/// <summary><c>run --check-drift</c> for one database.</summary>
/// <param name="expected">Null to replay the applied migrations.</param>
internal sealed class DriftGate(DriftCheck check, SchemaDescription? expected)
{
    public static readonly Setting[] Settings = DriftSettings.PerDatabase;

    /// <summary>Null unless it is asked for. Reads the stored description, and touches no database.</summary>
    public static DriftGate? Prepare(Invocation invocation, Duty duty)
    {
        if (!duty.Settings.IsOn(DriftSettings.CheckDrift))
        {
            return null;
        }

        var expected = StoredDescription.Find(duty.Settings, duty.Target);
        return expected is not null || duty.HasFolder
            ? new DriftGate(new DriftCheck(invocation, duty.Target), expected)
            : throw new WrapperException(
                ExitCode.Usage,
                "--check-drift has no migration folder here that would say what schema to expect.",
                "Give it the output of `dbwrap describe --json` with --expected FILE."
            );
    }

    /// <summary>Call it once the schema is current.</summary>
    public void Pass()
    {
        var target = check.Target;
        if (target.Folder.Migrations.Count > 0 && Connector.Inspect(target).Unknown.Count > 0)
        {
            target.Log.Warning("Drift was not checked: this release cannot know the schema of a database that is ahead of it");
            return;
        }

        var report = expected is null ? check.AgainstApplied() : check.Against(expected);
        check.Refuse(
            report,
            "The application was not started. `dbwrap drift --sql` prints the fixes; --drift-ignore accepts a difference."
        );
        target.Log.Information("No drift");
    }
}
