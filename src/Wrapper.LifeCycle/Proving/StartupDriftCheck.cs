using Serilog;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Replaying;

namespace Wrapper.LifeCycle.Proving;

/// <summary><c>run --check-drift</c> for one database.</summary>
/// <param name="expected">Null to replay the applied migrations.</param>
public sealed class StartupDriftCheck(DriftCheck check, SchemaDescription? expected, ILogger log)
{
    /// <param name="survey">Null where no folder is used.</param>
    internal void Pass(DatabaseStatus? survey)
    {
        if (survey is { Folder.Migrations.Count: > 0, Unknown.Count: > 0 })
        {
            log.Warning("Drift was not checked: this release cannot know the schema of a database that is ahead of it");
            return;
        }

        check.Refuse(
            expected is null ? check.AgainstApplied() : check.Against(expected),
            "The application was not started. `dbwrap drift --sql` prints the fixes; --drift-ignore accepts a difference."
        );
    }
}
