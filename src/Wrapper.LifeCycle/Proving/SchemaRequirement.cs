using Wrapper.LifeCycle.Steps;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Waiting;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.Proving;

/// <summary>What this process has to see in one database. As it is, it asks only that the database answers.</summary>
public class SchemaRequirement(MigrationLock migrationLock, WaitOptions wait)
{
    public Connector Connector => migrationLock.Connector;

    public RunContext Context => migrationLock.Context;

    public MigrationLock Lock => migrationLock;

    public StartupDriftCheck? Drift { get; set; }

    /// <summary>The user of the programs that migrate, where it is not dbwrap's own.</summary>
    public Account? MigrateUser { get; set; }

    /// <summary>Conditions of this role that only the moment can answer, and the duty that takes its place if they are unmet.</summary>
    public (StepConditions When, Func<string, SchemaRequirement> Otherwise)? ConditionalRole { get; set; }

    internal bool HasMigrated { get; private set; }

    protected WaitOptions Wait => wait;

    /// <summary>A condition's program may ask the database, so that is waited for first.</summary>
    internal SchemaRequirement ResolveConditionalRole() =>
        ConditionalRole is var (when, otherwise) && Connector.Read(_ => true) && when.Ask(Context) is { } objection ? otherwise(objection) : this;

    /// <summary>Reads through the application's own URL.</summary>
    internal virtual SchemaCheckResult Check(PollingConnection lookout) => lookout.Read(_ => SchemaCheckResult.Satisfied);

    /// <summary>Throws if the work is bound to be refused. With several databases, all are asked before any is changed.</summary>
    internal virtual void Validate(SchemaCheckResult sighting) { }

    /// <summary>Migrates or waits, until a look finds nothing missing.</summary>
    internal SchemaCheckResult Satisfy(SchemaCheckResult sighting, PollingConnection lookout)
    {
        if (sighting.HasPendingWork && !HasMigrated)
        {
            HasMigrated = true;
            Migrate(TakeForWriting(lookout));
            sighting = Check(lookout);
        }

        // Work is never repeated on the word of a look that has missed it.
        for (SchemaWait? vigil = null; !sighting.IsSatisfied; sighting = Check(lookout))
        {
            (vigil ??= sighting is { HasPendingWork: true, IsFromReplica: false } ? throw Unseen(sighting) : new(Lock, Wait, sighting)).Pause(
                sighting,
                lookout
            );
        }

        return sighting;
    }

    /// <summary>The last checks and words, once nothing is missing in any database.</summary>
    internal virtual void Finish(SchemaCheckResult sighting) { }

    /// <param name="open">A connection that may take the lock.</param>
    protected virtual void Migrate(IConnection? open) => open?.Dispose();

    /// <summary>The step or callback that has kept a migrator from its work, unless a migration has been tried since.</summary>
    protected static JournalEntry? FailedStep(DatabaseStatus survey) =>
        survey.Journal.LastOrDefault(entry =>
            entry.Action is JournalAction.BeforeMigrate or JournalAction.AfterMigrate or JournalAction.Migrate or JournalAction.Command
        )
            is { Action: JournalAction.BeforeMigrate or JournalAction.AfterMigrate, Outcome: JournalOutcome.Failed } failure
            ? failure
            : null;

    private IConnection? TakeForWriting(PollingConnection lookout)
    {
        var connection = lookout.Release();
        if (connection is { IsWritable: true } && Connector.MigrationRoute is null)
        {
            return connection;
        }

        connection?.Dispose();
        return null;
    }

    private WrapperException Unseen(SchemaCheckResult sighting) =>
        new(
            ExitCode.Unfit,
            $"The migrator has nothing left to do, and yet {Connector.Database.Description} still shows "
                + $"{MessageText.List(sighting.Missing)} as to be done.",
            "Check that --url and --migration-url name one database and schema, that no migration changes the history table, "
                + "and that no other release is migrating. `dbwrap history` shows what ran."
        );
}
