using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Background;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>Sees to it that an unfinished background migration is either run or spoken of.</summary>
public static class BackgroundWork
{
    public static void Warn(Proof proof)
    {
        foreach (var (duty, survey) in Unfinished(proof))
        {
            var reverted = duty.Done.Where(step => step.Direction == Direction.Down).Select(step => step.Migration.Version);
            foreach (var standing in BackgroundStanding.Of(survey).Where(one => one.IsDue && !reverted.Contains(one.Migration.Version)))
            {
                duty.Context.Log.Warning(
                    "The background migration {Migration} has not finished ({State}), and this process does not run it.\n"
                        + "  Run `dbwrap background run` beside the application, "
                        + "or start the migration role with `dbwrap run --supervise`.",
                    standing.Migration.Name,
                    standing.Summary
                );
            }
        }
    }

    /// <summary>The databases in which this role has any to run.</summary>
    internal static IEnumerable<string> OwnDatabases(Proof proof) =>
        Unfinished(proof).Where(found => found.Duty.Work is not null).Select(found => found.Duty.Context.Database);

    private static IEnumerable<(FolderDuty Duty, Survey Survey)> Unfinished(Proof proof) =>
        proof
            .Sightings.Where(found => found.Sighting.Survey?.Pending.Any(migration => migration.Directives.Background) == true)
            .Select(found => ((FolderDuty)found.Duty, found.Sighting.Survey!));
}
