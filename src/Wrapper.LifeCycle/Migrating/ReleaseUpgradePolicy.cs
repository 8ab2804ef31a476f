using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Releases;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>How far <c>up</c> and <c>run</c> may take a database: across one release, and further only as an auto-upgrade.</summary>
/// <param name="heading">Names the database.</param>
/// <param name="upgrade">Called only for an auto-upgrade, so that a start that needs none pays nothing.</param>
public sealed class ReleaseUpgradePolicy(string heading, bool isAutomatic, Func<ReleaseCatalog, UpgradeChecks> upgrade)
{
    private ReleaseCatalog? catalog;

    /// <summary>The auto-upgrade that is under way, if one is.</summary>
    internal UpgradeChecks? Admitted { get; private set; }

    internal WrapperException? Objection(DatabaseStatus survey, IReadOnlyList<MigrationStep> steps)
    {
        if (Admitted is not null || steps.Count == 0 || ReleasePlanner.IsFirstInstall(survey))
        {
            return null;
        }

        catalog ??= ReleaseCatalog.Read(survey.Folder.Path);
        return catalog.CrossedBy(steps) is { Count: > 1 } crossed
            ? new WrapperException(
                ExitCode.Unfit,
                $"{heading} is too far behind: it is {catalog.Locate(survey)}, and this would cross "
                    + $"{crossed.Count} releases ({MessageText.List(crossed.Select(release => release.Name))}). "
                    + "Only one is safe beside a running application.",
                "Stop the application and run `dbwrap upgrade`. Or allow it here, with --auto-upgrade or `dbwrap auto-upgrade on`."
            )
            : null;
    }

    internal void Preview(DatabaseStatus survey, IReadOnlyList<MigrationStep> steps)
    {
        if (Objection(survey, steps) is { } objection && !isAutomatic && !AutoUpgradeSetting.IsOn(survey))
        {
            throw objection;
        }
    }

    /// <summary>Judges under the lock, since whoever held it before may have done this very upgrade.</summary>
    internal void Admit(LockedDatabase database, IReadOnlyList<MigrationStep> steps)
    {
        if (Objection(database.Status, steps) is null)
        {
            return;
        }

        try
        {
            Preview(database.Status, steps);
            var checks = upgrade(catalog!);
            database.Context.Log.Information(
                "Auto-upgrade: the database is {Position}, and will cross {Releases}",
                catalog!.Locate(database.Status).ToString(),
                MessageText.List(catalog.CrossedBy(steps).Select(release => release.Name), 10)
            );
            checks.Beforehand(database.Status, steps);
            Admitted = checks;
        }
        catch (WrapperException refusal) when (refusal.Code == ExitCode.Unfit)
        {
            UpgradeRefusal.Announce(database, steps.First(step => !step.Migration.Directives.Background).Migration, refusal.Message);
            throw;
        }
    }
}
