using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Releases;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Replaying;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// The checks before and after an upgrade of one database across several releases of the application. Both <c>dbwrap upgrade</c> and
/// <c>dbwrap run --auto-upgrade</c> use them. The main check is for drift, which is a difference between the real schema and the expected
/// schema.
/// </summary>
/// <remarks>
/// <c>dbwrap release</c> records the migrations and the schema of each release. If the database has exactly the migrations of a release,
/// the recorded schema is the expected schema. Otherwise dbwrap computes the expected schema: it replays the applied migrations in a
/// temporary database. If neither way is possible, the check only warns. An error would make it impossible to resume an upgrade that was
/// killed half-way.
/// </remarks>
/// <param name="driftCheck">The check for drift, or null if <c>--skip-drift-check</c> is set.</param>
/// <param name="catalog">The releases that are recorded in the migration folder.</param>
public sealed class UpgradeChecks(MigrationLock migrationLock, DriftCheck? driftCheck, ReleaseCatalog catalog)
{
    private readonly RunContext context = migrationLock.Context;

    /// <summary>
    /// Makes the checks before the upgrade: it throws on drift, and warns if other clients are connected. Call it under the migration
    /// lock, because another process's migrations would look like drift.
    /// </summary>
    /// <param name="steps">The migrations that the upgrade will apply.</param>
    public void CheckBeforeUpgrade(DatabaseStatus status, IReadOnlyList<PlannedMigration> steps)
    {
        if (status.HasNothingApplied)
        {
            return;
        }

        ThrowIfDrifted(
            status,
            isAfterUpgrade: false,
            advice: "Nothing was migrated. Mend it as shown, accept an object with --drift-ignore, or pass --skip-drift-check."
        );
        if (steps.Count > 0)
        {
            WarnAboutOtherSessions();
        }
    }

    /// <summary>Takes the migration lock, throws on drift, and logs the release that the database has reached.</summary>
    internal void CheckAfterUpgrade()
    {
        using var database = migrationLock.Acquire();
        ThrowIfDrifted(
            database.Status,
            isAfterUpgrade: true,
            advice: "All migrations of the upgrade were applied. Mend the schema as shown."
        );
        context.Log.Information("The database is {Position}", catalog.GetPosition(database.Status).ToString());
    }

    private void WarnAboutOtherSessions()
    {
        IReadOnlyList<string> otherSessions;
        try
        {
            otherSessions = migrationLock.Connector.Read(connection => connection.Catalog.DescribeOtherClients());
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied)
        {
            context.Log.Warning("Cannot tell whether other sessions are connected: {Reason}", error.Message);
            return;
        }

        if (otherSessions.Count > 0)
        {
            context.Log.Warning(
                "The database has {Count} connected: {Sessions}. An older release may fail on the new schema, so stop it first",
                MessageText.Count(otherSessions.Count, "other session"),
                MessageText.List(otherSessions)
            );
        }
    }

    /// <summary>Checks for drift, unless the user has turned the check off.</summary>
    /// <param name="advice">The last line of the error, which tells the user what to do about the drift.</param>
    private void ThrowIfDrifted(DatabaseStatus status, bool isAfterUpgrade, string advice)
    {
        if (driftCheck is null)
        {
            context.Log.Information("Drift is not checked, as {Flag} says", "--skip-drift-check");
            return;
        }

        var report = CompareWithExpectedSchema(driftCheck, status, isAfterUpgrade);
        if (report is not null)
        {
            driftCheck.ThrowIfHarmfulDrift(report, advice);
        }
    }

    /// <summary>Compares the real schema with the expected schema. The result is null if the expected schema is not known.</summary>
    private DriftReport? CompareWithExpectedSchema(DriftCheck check, DatabaseStatus status, bool isAfterUpgrade)
    {
        // The position says at which release, or between which releases, the database is.
        var position = catalog.GetPosition(status);
        if (position.IsExactlyAtRelease)
        {
            var releaseSchema = position.LastCompleteRelease!.ReadSchema(status.State.Database.Engine);
            var report = check.CompareWith(releaseSchema);

            // If repeatable migrations might explain the differences, ignore this report and compare with a replay instead.
            var needsReplay = report.HasDrift && CanRepeatablesExplainDrift(status, isAfterUpgrade);
            if (!needsReplay)
            {
                return report;
            }
        }

        return CompareWithReplay(check, status, position);
    }

    /// <summary>
    /// Whether repeatable migrations might explain a difference from the release's recorded schema. A repeatable migration runs again
    /// whenever its file changes. So the database can have a newer form of a view or function than the release had.
    /// </summary>
    private static bool CanRepeatablesExplainDrift(DatabaseStatus status, bool isAfterUpgrade)
    {
        var folderHasRepeatables = status.Folder.Migrations.Any(migration => migration.IsRepeatable);

        // Before the upgrade, pending repeatables mean that the newer files have not run yet, so they cannot be the reason.
        var areNewerFilesStillToRun = !isAfterUpgrade && HasPendingRepeatables(status);
        return folderHasRepeatables && !areNewerFilesStillToRun;
    }

    /// <summary>Compares the schema with a replay of the applied migrations. If that is impossible, it warns and returns null.</summary>
    private DriftReport? CompareWithReplay(DriftCheck check, DatabaseStatus status, ReleasePosition position)
    {
        if (status.HasHalfRunMigration)
        {
            // Only some statements of a migration have committed. A replay runs whole files, so it cannot reproduce that state.
            WarnThatDriftWasNotChecked(position, "a migration is half-run");
            return null;
        }

        if (HasPendingRepeatables(status))
        {
            // These files have changed since they ran. A replay would use their new text, but the database has the result of the old text.
            // So the comparison would report false drift.
            WarnThatDriftWasNotChecked(position, "repeatable migrations are pending");
            return null;
        }

        try
        {
            return check.CompareWithAppliedMigrations();
        }
        catch (WrapperException error) when (!context.StopToken.IsCancellationRequested)
        {
            WarnThatDriftWasNotChecked(position, error.Message);
            return null;
        }
    }

    private void WarnThatDriftWasNotChecked(ReleasePosition position, string reason) =>
        context.Log.Warning(
            "Drift was not checked. The database is {Position}, and cannot be compared with a replay: {Reason}",
            position.ToString(),
            reason
        );

    private static bool HasPendingRepeatables(DatabaseStatus status) => status.PendingMigrations.Any(migration => migration.IsRepeatable);
}
