using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Releases;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Replaying;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>What is checked around an upgrade of one database, whether an operator or auto-upgrade starts it.</summary>
/// <param name="drift">Null if it is not to be checked.</param>
public sealed class UpgradeChecks(MigrationLock migrationLock, DriftCheck? drift, ReleaseCatalog catalog)
{
    private readonly RunContext context = migrationLock.Context;

    /// <summary>Call it under the lock, because another process's migrations would look like drift.</summary>
    public void Beforehand(DatabaseStatus survey, IReadOnlyList<MigrationStep> steps)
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
        if (steps.Count > 0 && OtherSessions() is [_, ..] others)
        {
            context.Log.Warning(
                "The database has {Count} connected: {Sessions}. An older release may fail on the new schema, so stop it first",
                MessageText.Count(others.Count, "other session"),
                MessageText.List(others)
            );
        }
    }

    public void Afterwards()
    {
        using var database = migrationLock.Open();
        CheckDrift(database.Status, "All migrations of the upgrade were applied. Mend the schema as shown.", hasMigrated: true);
        context.Log.Information("The database is {Position}", catalog.Locate(database.Status).ToString());
    }

    private IReadOnlyList<string> OtherSessions()
    {
        try
        {
            return migrationLock.Connector.Read(connection => connection.Catalog.DescribeOtherClients());
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied)
        {
            context.Log.Warning("Cannot tell whether other sessions are connected: {Reason}", error.Message);
            return [];
        }
    }

    private void CheckDrift(DatabaseStatus survey, string nextStep, bool hasMigrated)
    {
        if (drift is null)
        {
            context.Log.Information("Drift is not checked, as {Flag} says", "--skip-drift-check");
        }
        else if (Compare(drift, survey, hasMigrated) is { } report)
        {
            drift.Refuse(report, nextStep);
        }
    }

    /// <returns>Null if there is no telling. That must not keep an upgrade that was killed from going on.</returns>
    private DriftReport? Compare(DriftCheck drift, DatabaseStatus survey, bool hasMigrated)
    {
        var position = catalog.Locate(survey);
        var hasStaleRepeatables = survey.Pending.Any(migration => migration.IsRepeatable);
        if (position.IsExact)
        {
            // What repeatable migrations have made need not be as it was at the release.
            var report = drift.Against(position.Reached!.Schema(survey.State.Database.Engine));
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
            survey.HasHalfRunMigration ? "a migration is half-run"
            : hasStaleRepeatables ? "repeatable migrations are pending"
            : null;
        try
        {
            if (obstacle is null)
            {
                return drift.AgainstApplied();
            }
        }
        catch (WrapperException error) when (!context.Stop.IsCancellationRequested)
        {
            obstacle = error.Message;
        }

        context.Log.Warning(
            "Drift was not checked. The database is {Position}, and cannot be compared with a replay: {Reason}",
            position.ToString(),
            obstacle
        );
        return null;
    }
}
