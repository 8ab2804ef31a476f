using Wrapper.Migrations.Background;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>
/// Runs one migration for the <see cref="PlanExecutor"/>. The migration can be a SQL file, a program or a background migration. A failure
/// is recorded in the journal (the <c>dbwrap_log</c> table). The error message then says how much of the migration is still in the
/// database.
/// </summary>
/// <param name="beforeEachCallbacks">SQL files that run before every migration, such as Flyway's <c>beforeEachMigrate.sql</c>.</param>
/// <param name="timeLimit">Cancels a migration that runs longer than <c>--migrate-timeout</c>.</param>
internal sealed class AttemptExecutor(
    LockedDatabase database,
    ApplyOptions options,
    IReadOnlyList<SqlBody> beforeEachCallbacks,
    TimeLimit timeLimit
)
{
    private const int MaxAnnouncedSqlLength = 2000;

    private readonly RunContext context = database.Context;

    /// <summary>Runs the migration, or throws.</summary>
    /// <param name="activityText">The line that the terminal and the status page show while the migration runs.</param>
    public void Execute(MigrationAttempt attempt, string activityText)
    {
        var migrationPath = attempt.Step.Migration.Path;
        try
        {
            var body = LoadBody(attempt);
            Announce(activityText, body);
            RunBeforeEachCallbacks();

            timeLimit.Start();
            RunBody(attempt, body);
            timeLimit.Pause();
        }
        catch (Exception) when (timeLimit.HasExpired)
        {
            // This block must come first. An expired time limit can also cancel the stop token, and would then look like a stop signal.
            var timeout = timeLimit.CreateTimeoutError(migrationPath);
            TryRecordFailure(attempt, JournalOutcome.Failed, timeout.Message);
            throw new WrapperException(timeout.Code, timeout.Message, DescribeWhatRemains(attempt));
        }
        catch (DatabaseException error) when (error.IsTransient && !context.StopToken.IsCancellationRequested)
        {
            // The connection or the lock was lost, which is not a failure of the migration. The migrator will try again.
            throw;
        }
        catch (Exception) when (context.StopToken.IsCancellationRequested)
        {
            TryRecordFailure(attempt, JournalOutcome.Interrupted, "Stopped by a signal");
            throw new OperationCanceledException(context.StopToken);
        }
        catch (Exception error) when (error is DatabaseException or WrapperException { Code: not ExitCode.InvalidMigrations })
        {
            // The exit code InvalidMigrations means that dbwrap has refused to run the migration. A refusal is not recorded as a failed
            // run.
            var failure = ToWrapperException(error, migrationPath);
            TryRecordFailure(attempt, JournalOutcome.Failed, failure.Message);
            throw new WrapperException(failure.Code, failure.Message, DescribeWhatRemains(attempt));
        }
    }

    private MigrationBody LoadBody(MigrationAttempt attempt)
    {
        if (attempt.HalfRunEntry is not null)
        {
            // An earlier attempt has run a part of the file, and the journal stores how many statements have run. That number refers to the
            // complete text, so the complete text is loaded.
            return attempt.Step.LoadBody();
        }

        // To save memory, most INSERT statements of a very large file stay on the disk until they run.
        return attempt.Step.LoadStreamedBody(database.Connection.Engine.Syntax);
    }

    private void Announce(string activityText, MigrationBody body)
    {
        var sqlBody = body as SqlBody;
        var startOfSql = sqlBody?.Source.GetFirstCharacters(MaxAnnouncedSqlLength);
        context.ReportActivity(Phase.Migrating, activityText, startOfSql);
    }

    private void RunBeforeEachCallbacks()
    {
        foreach (var callback in beforeEachCallbacks)
        {
            CallbackExecutor.Run(database, callback, options.DdlLockTimeout, keepSession: true);
        }
    }

    private void RunBody(MigrationAttempt attempt, MigrationBody body)
    {
        if (attempt.Step.Migration.Directives.IsBackground)
        {
            // A background migration changes rows in many batches, which might take a long time. So Flush first saves the commits of the
            // earlier migrations to the disk.
            database.Connection.Scripts.Flush();
            BackgroundStep.Run(attempt);
        }
        else if (body is SqlBody sqlBody)
        {
            var executor = new SqlMigrationExecutor(attempt, sqlBody);
            executor.Run();
        }
        else
        {
            // A program has a connection of its own, which must see the earlier migrations and must be able to write. So Flush first
            // completes their commits.
            database.Connection.Scripts.Flush();
            var programRunner = options.ChooseProgramRunner(body);
            programRunner.Run(attempt, body);
        }
    }

    private static WrapperException ToWrapperException(Exception error, string migrationPath)
    {
        if (error is DatabaseException databaseError)
        {
            return new WrapperException(ExitCode.Failed, $"{migrationPath}: {databaseError.MessageWithNotes}");
        }

        return (WrapperException)error;
    }

    private void TryRecordFailure(MigrationAttempt attempt, string outcome, string errorMessage)
    {
        try
        {
            attempt.RecordFailure(outcome, errorMessage);
        }
        catch (DatabaseException error) when (error.Kind != DatabaseErrorKind.StartOver)
        {
            context.Log.Warning("The failure could not be written to {Journal}: {Reason}", StateTables.JournalName, error.Message);
        }
    }

    /// <summary>Writes the last line of the error message, which says how much of the failed migration is still in the database.</summary>
    private static string DescribeWhatRemains(MigrationAttempt attempt)
    {
        var migration = attempt.Step.Migration;
        if (migration.Directives.IsBackground)
        {
            return "The batch was rolled back, and those before it stay. Nothing after it was run.";
        }

        var statementsDone = attempt.StatementsDone;
        if (statementsDone is null)
        {
            return "The migration was rolled back, and nothing after it was run.";
        }

        // "Not atomic" means that the migration does not run in a single transaction.
        if (statementsDone == 0)
        {
            return "The migration is not atomic, so part of it may have taken effect. Nothing after it was run.";
        }

        var statementCount = MessageText.Count(statementsDone.Value, "statement");
        return $"The migration is not atomic: its first {statementCount} stayed, and will not be run again. "
            + $"If you undo them, run `dbwrap resolve {migration.Version} --as pending`.";
    }
}
