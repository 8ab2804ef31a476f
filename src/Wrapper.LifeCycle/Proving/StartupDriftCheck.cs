using Serilog;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Replaying;

namespace Wrapper.LifeCycle.Proving;

/// <summary>
/// Does the work of <c>dbwrap run --check-drift</c> for one database, after the migrations and before the application starts. Drift
/// is a difference between the real schema and the schema that the migrations should have produced, such as an index added by hand.
/// </summary>
/// <param name="expectedSchema">
/// The schema that <c>--expected</c> names. If it is null, the applied migrations are replayed in a temporary database, and the
/// result is the expected schema.
/// </param>
public sealed class StartupDriftCheck(DriftCheck driftCheck, SchemaDescription? expectedSchema, ILogger log)
{
    /// <summary>Compares the real schema with the expected schema, and throws if they differ.</summary>
    /// <param name="status">The applied and pending migrations, or null if this process does not read them.</param>
    internal void ThrowIfDrifted(DatabaseStatus? status)
    {
        if (status is not null && IsAheadOfFolder(status))
        {
            // A newer release has migrated the database, and this older release is starting, for example in a rollback. The changes of the
            // newer release would look like drift.
            log.Warning("Drift was not checked: this release cannot know the schema of a database that is ahead of it");
            return;
        }

        var report = Compare();
        driftCheck.ThrowIfHarmfulDrift(
            report,
            "The application was not started. `dbwrap drift --sql` prints the fixes; --drift-ignore accepts a difference."
        );
    }

    /// <summary>Whether this process has migration files, and the database has applied migrations that are not among them.</summary>
    private static bool IsAheadOfFolder(DatabaseStatus status) => status.Folder.Migrations.Count > 0 && status.AppliedWithoutFile.Count > 0;

    private DriftReport Compare()
    {
        if (expectedSchema is null)
        {
            return driftCheck.CompareWithAppliedMigrations();
        }

        return driftCheck.CompareWith(expectedSchema);
    }
}
