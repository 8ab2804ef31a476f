using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Running;

/// <summary>Brings one database to where a plan leads: look, lock, look again, apply; and start over if the lock is lost.</summary>
/// <param name="plan">Asked again for every new survey, since other processes work on the same database.</param>
public sealed class Migrator(Target target, Func<Survey, IReadOnlyList<Step>> plan)
{
    // A migration that takes the server down each time must not be tried for ever.
    private const int MaxStartsWithoutProgress = 6;

    private Survey? latest;

    /// <summary>Whether this process ran any migration.</summary>
    public bool HasMigrated { get; private set; }

    /// <returns>The last survey that was taken, which is from before this process's own work.</returns>
    public Survey Run()
    {
        var (connection, isNeeded) = Look();
        if (!isNeeded)
        {
            connection.Dispose();
            AdoptChecksums();
            return latest!;
        }

        IConnection? reusable = connection;
        if (!connection.IsWritable || target.MigrationDatabase is not null)
        {
            connection.Dispose();
            reusable = null;
        }

        for (var (starts, fewestSteps) = (1, int.MaxValue); ; starts++, reusable = null)
        {
            try
            {
                if (MigrationLock.Take(target, reusable, IsNeeded) is { } holder)
                {
                    using var database = new LockedDatabase(target, holder);
                    var steps = plan(latest = database.Survey);
                    (starts, fewestSteps) = steps.Count < fewestSteps ? (1, steps.Count) : (starts, fewestSteps);
                    Apply(database, steps);
                }

                return latest!;
            }
            catch (DatabaseException error) when (error.IsTransient && !target.Context.Stop.IsCancellationRequested)
            {
                if (error.Fault == Fault.StartOver)
                {
                    target.Log.Debug("Starting over: {Reason}", error.Message);
                    starts--;
                    continue;
                }

                if (starts >= MaxStartsWithoutProgress)
                {
                    throw new WrapperException(
                        ExitCode.Unavailable,
                        $"The connection was lost {starts} times at the same migration: {error.MessageWithNotes}",
                        "Look into the server's log for the cause."
                    );
                }

                target.Log.Warning("Lost the connection, and the lock with it; taking it again: {Reason}", error.Message);
            }
        }
    }

    private (IConnection Connection, bool IsNeeded) Look()
    {
        try
        {
            return Connector.Open(target, Access.Read, IsNeeded);
        }
        catch (DatabaseException error) when (error.Fault == Fault.Denied && target.MigrationDatabase is not null)
        {
            return Connector.Open(target, Access.Write, IsNeeded);
        }
    }

    private bool IsNeeded(IConnection connection)
    {
        var steps = plan(latest = Survey.Take(connection, target));
        target.AnnouncePlan(steps.Select(step => step.Migration));
        return steps.Count > 0 || latest.IsUnsettled;
    }

    private void Apply(LockedDatabase database, IReadOnlyList<Step> steps)
    {
        var survey = database.Survey;
        if (steps.Count == 0 && !survey.IsUnsettled)
        {
            return;
        }

        // Under the lock nobody is at work, so what is half-run was left so. Only the step that left it can go on from there.
        Fitness.Require(
            Fitness
                .DirtyRows(survey)
                .Concat(
                    survey
                        .HalfRun.Where(entry =>
                            !steps.Any(step => step.Migration.Version == entry.Version && step.Direction == entry.Direction)
                        )
                        .Select(entry => Fitness.HalfRun(entry))
                )
        );
        var run = new PlanRun(database, steps);
        run.Check();
        if (!HasMigrated)
        {
            HasMigrated = true;
            target.Log.Information("Running database migrations");
        }

        run.Apply();
    }

    /// <summary>Where the history has no checksums the journal takes them at first sight, if it can do so without waiting.</summary>
    private void AdoptChecksums()
    {
        if (latest!.WithoutChecksum.Count == 0)
        {
            return;
        }

        try
        {
            using var connection = target.Route(Access.Write).Connect(Access.Write, TimeSpan.FromSeconds(2), target.Context.Stop);
            if (MigrationLock.TryTake(connection, target) is null)
            {
                var database = new LockedDatabase(target with { LockTimeout = TimeSpan.FromMilliseconds(1) }, connection);
                database.PrepareTables(withHistory: false, Bookkeeper.Adopt(database));
            }
        }
        catch (Exception error) when (error is DatabaseException or WrapperException)
        {
            target.Log.Debug("The checksums were not recorded in {Journal}: {Reason}", StateTables.JournalName, error.Message);
        }
    }
}
