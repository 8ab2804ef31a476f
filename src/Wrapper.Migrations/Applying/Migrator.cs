using Serilog.Events;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Evidence;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Applying;

/// <summary>Brings one database to where a plan leads. What it leaves is for the caller to look at.</summary>
public sealed record Migrator(MigrationLock Lock, ApplyOptions Options)
{
    private const int MaxLostConnections = 6;

    /// <summary>Null where the plan reverts, and so neither runs steps nor makes up for those that are owed.</summary>
    public LockedSteps? Steps { get; init; } = new();

    /// <summary>For each migration. Zero is for ever.</summary>
    public TimeSpan Timeout { get; init; }

    /// <summary>Null on a database that is known to be new.</summary>
    public RerunCheck? Reruns { get; init; }

    public Connector Connector => Lock.Connector;

    public StateReader Reader => Lock.Reader;

    public RunContext Context => Lock.Context;

    /// <summary>The same migrations on a database that will be thrown away.</summary>
    public Migrator OnScratch(IDatabase scratch, MigrationFolder folder) =>
        new(
            new MigrationLock(
                new Connector(scratch, Context.Silenced()) { WaitTimeout = Connector.WaitTimeout, WriterTimeout = Lock.Timeout },
                new StateReader(folder with { RunsOutOfOrder = true }, Reader.Table),
                Lock.Timeout
            ),
            Options with { Guard = new GuardOptions(GuardMode.Off, []) }
        );

    /// <summary>Finds all that can be known to be wrong before the first change.</summary>
    public IReadOnlyList<MigrationStep> Check(
        DatabaseStatus survey,
        IReadOnlyList<MigrationStep> steps,
        bool isLockTransactionScoped = false
    )
    {
        steps.ToList().ForEach(new Preflight(survey, Context, Options.Programs, isLockTransactionScoped).Check);
        return steps;
    }

    /// <summary>Looks, without the lock, for signs that the steps have run before.</summary>
    public void RefuseReruns(IReadOnlyList<MigrationStep> steps)
    {
        if (steps.Count > 0)
        {
            var reading = Connector with { Database = Connector.Route(DatabaseAccess.Write), CreatesDatabase = false };
            reading.Read(connection => Reruns?.Require(connection, Reader, steps, Context), DatabaseAccess.Read);
        }
    }

    /// <param name="admit">Gets each plan under the lock, and may refuse it.</param>
    /// <param name="open">A connection of the write route, which is taken over.</param>
    /// <returns>The steps that this process ran.</returns>
    public IReadOnlyList<MigrationStep> Run(Plan plan, Action<LockedDatabase, IReadOnlyList<MigrationStep>>? admit = null, IConnection? open = null)
    {
        var (done, hasBegun) = (new List<MigrationStep>(), false);
        using var limit = new TimeLimit(Context, Timeout);
        if (Timeout != TimeSpan.Zero)
        {
            // A connection obeys the token with which it was opened.
            open?.Dispose();
            open = null;
        }

        try
        {
            var limited = Timeout == TimeSpan.Zero ? Lock : Lock with { Connector = Connector with { Context = limit.Context } };
            limited.Hold(Apply, MaxLostConnections, open, other => Reader.ReadStatus(other) is var survey && IsNeeded(survey, plan(survey)));
        }
        catch (Exception error) when (limit.HasRunOut && error is OperationCanceledException or DatabaseException)
        {
            throw limit.Exceeded("A migration");
        }

        return done;

        void Apply(LockedDatabase database)
        {
            var (survey, steps) = (database.Status, plan(database.Status));
            if (!IsNeeded(survey, steps))
            {
                return;
            }

            admit?.Invoke(database, steps);
            RefuseLeftovers(survey, steps);
            Check(survey, steps, database.Connection.Lock is ITransactionScopedLock);
            Reruns?.Require(database.Connection, Reader, steps, Context);
            var hooks = Steps is null ? null : new LockedStepRunner(database, Steps, Options.DdlLockTimeout);
            if (steps.Count > 0 && hooks?.Take(JournalAction.BeforeMigrate) == true)
            {
                database.Refresh();
                steps = plan(database.Status);
            }

            if (steps.Count > 0)
            {
                Context.Log.Write(hasBegun ? LogEventLevel.Debug : LogEventLevel.Information, "Running database migrations");
                hasBegun = true;
                new PlanExecutor(database, steps, Options, hooks, limit, done.Add).Apply();
            }

            hooks?.Settle();
            hooks?.Take(JournalAction.Seed);
        }
    }

    /// <summary>Where the history has no checksums the journal takes them at first sight, if it can do so without waiting.</summary>
    /// <returns>Whether it wrote any.</returns>
    public bool AdoptChecksums()
    {
        try
        {
            return Connector.TryRead(Adopt, DatabaseAccess.Write);
        }
        catch (WrapperException error)
        {
            Context.Log.Debug("The checksums were not recorded in {Journal}: {Reason}", StateTables.JournalName, error.Message);
            return false;
        }

        bool Adopt(IConnection connection)
        {
            var database = (Lock with { Timeout = TimeSpan.FromMilliseconds(1) }).TryOpen(connection);
            database?.PrepareTables(withHistory: false, HistoryEditor.Adopt(database));
            return database is not null;
        }
    }

    private bool IsNeeded(DatabaseStatus survey, IReadOnlyList<MigrationStep> steps)
    {
        Context.AnnouncePlan([.. steps.Select(step => step.Migration.Name)]);
        return steps.Count > 0 || survey.HasHalfRunMigration || Steps?.Outstanding(survey).Any() == true;
    }

    /// <summary>
    /// Under the lock nobody is at work, so what is half-run was left so. Only the step that left it can go on from there.
    /// </summary>
    private static void RefuseLeftovers(DatabaseStatus survey, IReadOnlyList<MigrationStep> steps)
    {
        var left = survey.HalfRun.Where(entry =>
            !steps.Any(step => (step.Migration.Version, step.Direction) == (entry.Version, entry.Direction))
        );
        HistoryValidator.Require(HistoryValidator.DirtyRows(survey).Concat(left.Select(entry => HistoryValidator.HalfRun(entry))));
    }
}
