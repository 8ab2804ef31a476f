using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Releases;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// Limits how far <c>dbwrap run</c> and <c>dbwrap up</c> are allowed to migrate one database. A release is a named set of migrations that
/// <c>dbwrap release</c> has recorded in the migration folder.
/// </summary>
/// <remarks>
/// <para>
/// During a deploy, the previous release of the application might still be running. That release is written to work with the schema of the
/// next release, but not with later schemas.
/// </para>
/// <para>
/// To "cross" a release means to apply its migrations. Going from 1.0 to 1.1 crosses one release, which is always allowed. Going from 1.0
/// through 1.1 to 1.2 crosses two. That needs auto-upgrade, which is turned on by <c>--auto-upgrade</c> or by a setting in the database. An
/// auto-upgrade makes the same checks as <c>dbwrap upgrade</c>.
/// </para>
/// </remarks>
/// <param name="databaseName">The database as messages name it.</param>
/// <param name="hasAutoUpgradeFlag">Whether <c>--auto-upgrade</c> is set.</param>
/// <param name="createUpgradeChecks">Creates the checks. It is called only for an auto-upgrade, so an ordinary startup stays fast.</param>
public sealed class ReleaseUpgradePolicy(
    string databaseName,
    bool hasAutoUpgradeFlag,
    Func<ReleaseCatalog, UpgradeChecks> createUpgradeChecks
)
{
    private const int MaxReleasesInLog = 10;

    private ReleaseCatalog? cachedCatalog;

    /// <summary>The checks of the auto-upgrade that this policy has approved, or null if it has approved none.</summary>
    internal UpgradeChecks? ApprovedUpgrade { get; private set; }

    /// <summary>Whether the planned migrations cross more than one release, and have not been approved yet.</summary>
    internal bool NeedsApproval(DatabaseStatus status, IReadOnlyList<PlannedMigration> steps)
    {
        if (ApprovedUpgrade is not null || steps.Count == 0 || ReleasePlanner.IsFirstInstall(status))
        {
            return false;
        }

        return GetCatalog(status).FindReleasesInPlan(steps).Count > 1;
    }

    /// <summary>Throws if the planned migrations need an auto-upgrade, and auto-upgrade is off. This method changes nothing.</summary>
    internal void ThrowIfNotAllowed(DatabaseStatus status, IReadOnlyList<PlannedMigration> steps)
    {
        if (!NeedsApproval(status, steps) || hasAutoUpgradeFlag || AutoUpgradeSetting.IsOn(status))
        {
            return;
        }

        // GetPosition describes the release that the database has reached.
        var catalog = GetCatalog(status);
        var releaseNames = FindCrossedReleaseNames(catalog, steps);
        throw new WrapperException(
            ExitCode.InvalidMigrations,
            $"{databaseName} is too far behind: it is {catalog.GetPosition(status)}, and this would cross "
                + $"{releaseNames.Count} releases ({MessageText.List(releaseNames)}). "
                + "Only one is safe beside a running application.",
            "Stop the application and run `dbwrap upgrade`. Or allow it here, with --auto-upgrade or `dbwrap auto-upgrade on`."
        );
    }

    /// <summary>
    /// Makes the final decision, and throws if the planned migrations must not run. The decision needs the migration lock, because the
    /// previous holder of the lock might have done this same upgrade already.
    /// </summary>
    internal void ApproveOrRefuse(LockedDatabase database, IReadOnlyList<PlannedMigration> steps)
    {
        if (!NeedsApproval(database.Status, steps))
        {
            return;
        }

        try
        {
            ThrowIfNotAllowed(database.Status, steps);
            ApprovedUpgrade = BeginAutoUpgrade(database, steps);
        }
        catch (WrapperException refusal) when (refusal.Code == ExitCode.InvalidMigrations)
        {
            // Record the refusal in the database, so that the waiting processes exit now and not after their timeout. The refusal is stored
            // under the first migration that those processes wait for. They never wait for a background migration, so background migrations
            // are skipped.
            var firstBlockingStep = steps.First(step => !step.Migration.Directives.IsBackground);
            UpgradeRefusal.Store(database, firstBlockingStep.Migration, refusal.Message);
            throw;
        }
    }

    /// <summary>Logs the upgrade, and runs the checks before the upgrade. The returned object runs the checks after the upgrade.</summary>
    private UpgradeChecks BeginAutoUpgrade(LockedDatabase database, IReadOnlyList<PlannedMigration> steps)
    {
        var catalog = GetCatalog(database.Status);
        var checks = createUpgradeChecks(catalog);
        database.Context.Log.Information(
            "Auto-upgrade: the database is {Position}, and will cross {Releases}",
            catalog.GetPosition(database.Status).ToString(),
            MessageText.List(FindCrossedReleaseNames(catalog, steps), MaxReleasesInLog)
        );
        checks.CheckBeforeUpgrade(database.Status, steps);
        return checks;
    }

    /// <summary>Returns the releases of the migration folder. The release files are read only on the first call.</summary>
    private ReleaseCatalog GetCatalog(DatabaseStatus status)
    {
        cachedCatalog ??= ReleaseCatalog.Read(status.Folder.Path);
        return cachedCatalog;
    }

    private static List<string> FindCrossedReleaseNames(ReleaseCatalog catalog, IReadOnlyList<PlannedMigration> steps) =>
        [.. catalog.FindReleasesInPlan(steps).Select(release => release.Name)];
}
