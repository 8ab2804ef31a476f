using Serilog.Events;
using Wrapper.Cli.Configuration;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Programs;

/// <summary>The application's own migrator, in place of a folder: check, lock, check again, run.</summary>
/// <param name="migrate">Null in a role that only waits.</param>
internal sealed class ExternalMigrator(ApplicationTool? migrate, ApplicationTool? check)
{
    // A migrator that takes the server down each time must not be tried for ever.
    private const int MaxLostConnections = 3;

    private bool hasMigrated;
    private long lastCheckedRun;

    /// <returns>Null where a folder is used.</returns>
    public static ExternalMigrator? From(Settings settings, bool migrates)
    {
        if (migrates)
        {
            return ApplicationTool.From(settings, DatabaseSettings.MigrateCommand) is { } migrate
                ? new(migrate, ApplicationTool.From(settings, DatabaseSettings.CheckCommand))
                : null;
        }

        return ApplicationTool.From(settings, DatabaseSettings.CheckCommand) is { } check ? new(null, check)
            : settings.Find(DatabaseSettings.MigrateCommand) is not { } command ? null
            : throw new WrapperException(
                ExitCode.Usage,
                $"This role does not migrate, and has no way to tell when {command.Origin} has done its work.",
                "Set --check-command to a command that exits 0 when the schema is current, or pass --no-schema-wait."
            );
    }

    /// <summary>Migrates or, in another role, waits.</summary>
    public void Run(Target target)
    {
        target = CommandJournal.Locate(target);
        if (migrate is null)
        {
            new CheckWaiter(target, check!).Wait();
        }
        else
        {
            Migrate(target, migrate);
        }

        if (!hasMigrated)
        {
            target.Log.Information("All migrations up to date");
        }
    }

    private void Migrate(Target target, ApplicationTool tool)
    {
        lastCheckedRun = Connector.Read(target, connection => LastSuccess(connection, target));
        if (IsCurrent(target))
        {
            return;
        }

        for (var lost = 0; ;)
        {
            try
            {
                MigrateUnderLock(target, tool);
                return;
            }
            catch (DatabaseException error) when (error.IsTransient && !target.Context.Stop.IsCancellationRequested)
            {
                if (error.Fault != Fault.StartOver && ++lost >= MaxLostConnections)
                {
                    throw new WrapperException(
                        ExitCode.Unavailable,
                        $"The connection was lost {lost} times while {tool.Name} ran: {error.MessageWithNotes}",
                        "Look into the server's log for the cause."
                    );
                }

                target.Log.Warning("Lost the connection, and the lock with it; taking it again: {Reason}", error.Message);
            }
        }
    }

    private void MigrateUnderLock(Target target, ApplicationTool tool)
    {
        if (MigrationLock.Take(target, isStillNeeded: connection => !WasDoneByAnother(connection, target)) is not { } holder)
        {
            return;
        }

        using (var database = new LockedDatabase(target, holder))
        {
            // SQLite has to be free for the program. The lock file stays held.
            database.Patiently(tool.Name, holder.Flush);
            if (IsCurrent(target, new HeldLock(database)))
            {
                return;
            }

            RunJournalled(database, tool);
        }

        if (check?.Ask(target) is { } objection)
        {
            target.Log.Warning("The migrator has succeeded, but roles that wait for the check will not start: {Reason}", objection);
        }
    }

    private void RunJournalled(LockedDatabase database, ApplicationTool tool)
    {
        var (target, journal) = (database.Target, new CommandJournal(database, tool.Name));
        if (!hasMigrated)
        {
            hasMigrated = true;
            target.Log.Information("Running database migrations");
        }

        target.Announce(Phase.Migrating, $"Running {tool.Name}");
        using var cleanup = target.Context.DelayExit(TimeSpan.FromSeconds(5));
        journal.Begin();
        string? failure;
        try
        {
            failure = tool.Run(target, new HeldLock(database), LogEventLevel.Information);
        }
        catch (OperationCanceledException)
        {
            journal.End(JournalOutcome.Interrupted, "Stopped by a signal");
            throw;
        }

        journal.End(failure is null ? JournalOutcome.Succeeded : JournalOutcome.Failed, failure);
        if (failure is not null)
        {
            throw new WrapperException(ExitCode.Failed, failure, "The application was not started. Fix the migration and deploy again.");
        }

        target.Log.Information("Finished {Program}", tool.Name);
    }

    private bool IsCurrent(Target target, HeldLock? held = null) => check is not null && check.Ask(target, held) is null;

    /// <summary>After another's run, all who queue for the lock can check at once instead of one after the other.</summary>
    private bool WasDoneByAnother(IConnection connection, Target target)
    {
        var run = LastSuccess(connection, target);
        if (run <= lastCheckedRun)
        {
            return false;
        }

        lastCheckedRun = run;
        return IsCurrent(target);
    }

    private long LastSuccess(IConnection connection, Target target) =>
        check is not null && CommandJournal.Latest(CommandJournal.Read(connection, target)) is { Outcome: JournalOutcome.Succeeded } run
            ? run.Id
            : 0;
}
