using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Drift;
using Wrapper.Migrations;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Schemas;

namespace Wrapper.Cli.Releases;

/// <summary>What is checked around an upgrade of one database, whether an operator or auto-upgrade starts it.</summary>
internal sealed class UpgradeChecks(Invocation invocation, Target target, Settings settings, ReleaseCatalog catalog)
{
    private static readonly Setting SkipDriftCheck = new("skip-drift-check", null, "Upgrade without checking for drift, before or after");

    public static readonly Setting[] Settings = [SkipDriftCheck, .. DriftCheck.Settings];

    private readonly DriftCheck drift = new(invocation, target);
    private readonly bool skipsDrift = settings.IsOn(SkipDriftCheck);

    /// <summary>Under the lock, because another process's migrations would look like drift.</summary>
    public void Beforehand(LockedDatabase database, IReadOnlyList<Step> steps)
    {
        Beforehand(database.Survey, steps);
        database.Write(Refusal.Withdraw(database));
    }

    public void Beforehand(Survey survey, IReadOnlyList<Step> steps)
    {
        if (survey.IsFresh)
        {
            return;
        }

        CheckDrift(
            survey,
            "Nothing was migrated. Mend it as shown, accept an object with --drift-ignore, or pass --skip-drift-check.",
            hasMigrated: false
        );
        if (steps.Count > 0 && OtherSessions.Find(target) is [_, ..] others)
        {
            target.Log.Warning(
                "The database has {Count} connected: {Sessions}. An older release may fail on the new schema, so stop it first",
                Wording.Count(others.Count, "other session"),
                Wording.List(others)
            );
        }
    }

    /// <returns>Where the database stands now.</returns>
    public Survey Afterwards()
    {
        using var database = LockedDatabase.Open(target);
        CheckDrift(database.Survey, "All migrations of the upgrade were applied. Mend the schema as shown.", hasMigrated: true);
        target.Log.Information("The database is {Position}", catalog.Locate(database.Survey).ToString());
        return database.Survey;
    }

    private void CheckDrift(Survey survey, string nextStep, bool hasMigrated)
    {
        if (skipsDrift)
        {
            target.Log.Information("Drift is not checked, as {Flag} says", SkipDriftCheck.Flag);
        }
        else if (Compare(survey, hasMigrated) is { } report)
        {
            drift.Refuse(report, nextStep);
            target.Log.Information("No drift");
        }
    }

    /// <returns>Null if there is no telling. That must not keep an upgrade that was killed from going on.</returns>
    private DriftReport? Compare(Survey survey, bool hasMigrated)
    {
        var position = catalog.Locate(survey);
        var hasStaleRepeatables = survey.Pending.Any(migration => migration.IsRepeatable);
        if (position.IsExact)
        {
            // What repeatable migrations have made need not be as it was at the release.
            var report = drift.Against(position.Reached!.Schema());
            if (
                !report.HasDrift
                || !survey.Folder.Migrations.Any(migration => migration.IsRepeatable)
                || (hasStaleRepeatables && !hasMigrated)
            )
            {
                return report;
            }
        }

        var obstacle =
            survey.IsUnsettled ? "a migration is half-run"
            : hasStaleRepeatables ? "repeatable migrations are pending"
            : null;
        try
        {
            if (obstacle is null)
            {
                return drift.AgainstApplied();
            }
        }
        catch (WrapperException error) when (!target.Context.Stop.IsCancellationRequested)
        {
            obstacle = error.Message;
        }

        target.Log.Warning(
            "Drift was not checked. The database is {Position}, and cannot be compared with a replay: {Reason}",
            position.ToString(),
            obstacle
        );
        return null;
    }
}
