using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Background;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>Sees to it that an unfinished background migration is either run or spoken of.</summary>
public static class BackgroundMigrationNotice
{
    public static void Warn(SchemaProof proof)
    {
        foreach (var (duty, survey) in Unfinished(proof))
        {
            var reverted = duty.Done.Where(step => step.Direction == Direction.Down).Select(step => step.Migration.Version);
            foreach (var standing in BackgroundMigrationStatus.Of(survey).Where(one => one.IsDue && !reverted.Contains(one.Migration.Version)))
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
    internal static IEnumerable<string> OwnDatabases(SchemaProof proof) =>
        Unfinished(proof).Where(found => found.Duty.Work is not null).Select(found => found.Duty.Context.Database);

    private static IEnumerable<(FolderRequirement Duty, DatabaseStatus Survey)> Unfinished(SchemaProof proof) =>
        proof
            .Results.Where(found => found.Sighting.Status?.Pending.Any(migration => migration.Directives.Background) == true)
            .Select(found => ((FolderRequirement)found.Duty, found.Sighting.Status!));
}
