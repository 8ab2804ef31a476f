using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Waiting;

/// <summary>Tells a waiting role whether a failure in the journal is the end of its own deploy.</summary>
public sealed class FailureWatch(Target target, Lookout lookout, Patience patience)
{
    // A failure this recent belongs to the same deploy, unless a migrator turns up within the grace to try again.
    private static readonly TimeSpan SameDeploy = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan RetryGrace = TimeSpan.FromSeconds(5);

    private readonly DateTimeOffset startedAt = DateTimeOffset.UtcNow;

    /// <param name="isNew">It was not there at the first look.</param>
    public bool IsFinal(JournalEntry failure, bool isNew) =>
        isNew
        || failure.EndedAt >= startedAt
        || patience.IsOver
        || (startedAt - failure.EndedAt < SameDeploy && patience.Elapsed > RetryGrace && !IsLocked());

    public static WrapperException Explain(JournalEntry failure) =>
        new(
            ExitCode.Failed,
            $"The migration {failure.Name} failed in {failure.Service ?? "the migrator"} on {failure.Host}: {failure.Error}",
            "The application was not started. Fix the migration and deploy again."
        );

    public WrapperException TimedOut(string awaited) =>
        new(
            ExitCode.TimedOut,
            $"Timed out after {Wording.Duration(target.SchemaTimeout)} waiting for {awaited}",
            $"Check that {target.MigratorName} is running with the same migrations, or raise --schema-timeout."
        );

    private bool IsLocked() =>
        lookout.Look(connection => connection.DescribeLockHolder(MigrationLock.Keys(connection, target)) is not null);
}
