using Wrapper.Migrations.Running;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.Programs;

/// <summary>Runs a migration that is an executable file, such as a shell script. The program connects to the database by itself.</summary>
/// <remarks>
/// dbwrap cannot roll back what such a program does. So before the program starts, dbwrap writes a row into the journal (the table
/// <c>dbwrap_log</c>) that marks the migration as started. If the program exits with an error code, dbwrap removes that mark, and the next
/// run of dbwrap starts the program again. If the program or dbwrap is killed, the mark stays. Nobody then knows how much of the work is
/// done, so dbwrap refuses to go on until an operator has checked the database and recorded the outcome.
/// </remarks>
/// <param name="account">The user that the program runs as, or null for dbwrap's own user.</param>
public sealed class ExecutableRunner(UserAccount? account) : IProgramRunner
{
    /// <summary>The text in the journal's <c>detail</c> column while the program runs. It remains there if the program is killed.</summary>
    private const string StartedMark = "started";

    /// <summary>Throws if the file or its interpreter cannot be executed. dbwrap calls this before it applies any migration.</summary>
    public void Check(MigrationBody body, IDatabase database, RunContext context)
    {
        var path = ((ExecutableBody)body).Path;
        foreach (var interpreter in ShebangLine.FindInterpreters(path))
        {
            if (!HelperProgram.Exists(interpreter))
            {
                throw CreateMissingInterpreterError(path, interpreter);
            }
        }

        if (!HelperProgram.Exists(Path.GetFullPath(path)))
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{path} cannot be executed. Nothing was applied.",
                "Check its mode, and that its folder is not mounted noexec."
            );
        }
    }

    public void Run(MigrationAttempt attempt, MigrationBody body)
    {
        RefuseIfPartlyApplied(attempt);

        var path = ((ExecutableBody)body).Path;
        var database = attempt.Database;
        var output = new ProgramOutput(database.Context, attempt.Step.Migration.Name);
        var program = new HelperProgram([Path.GetFullPath(path)])
        {
            Variables = database.Connection.Database.HelperEnvironment,
            Account = account,
            OnOutput = output.AddLine,
            OnError = output.AddLine,
        };

        attempt.RecordProgress(statementsDone: 0, detail: StartedMark, database.Write);
        var exitCode = RunProgram(program, attempt);
        if (exitCode == 0)
        {
            // Record the migration as applied.
            database.Write(attempt.BuildCompletionWrites());
            return;
        }

        if (!ProgramExitCode.IsFromSignal(exitCode))
        {
            // The program has reported its own failure, so remove the mark. That allows dbwrap to run the program again later.
            attempt.RecordProgress(statementsDone: 0, detail: null, database.Write);
        }

        throw new WrapperException(ExitCode.Failed, output.AppendLastLines($"{path} {ProgramExitCode.Describe(exitCode)}"));
    }

    /// <summary>
    /// Throws if an earlier attempt might have done a part of this migration, because a program can only start again from its beginning.
    /// An earlier attempt is not counted if its program exited by itself with an error code.
    /// </summary>
    internal static void RefuseIfPartlyApplied(MigrationAttempt attempt)
    {
        // HalfRunEntry is the journal row of an earlier attempt that was left unfinished, if there is one.
        var earlierAttempt = attempt.HalfRunEntry;
        if (earlierAttempt is null)
        {
            return;
        }

        if (earlierAttempt.Detail == StartedMark)
        {
            throw HistoryValidator.CreateHalfRunError(
                earlierAttempt,
                "it was stopped while it ran, and may have done any part of its work."
            );
        }

        // A program records no other progress. But the earlier attempt might have been an SQL file with the same version. That file might
        // have run in part before the user replaced it with this program.
        var hasRecordedProgress = earlierAttempt.StatementsDone > 0 || !string.IsNullOrEmpty(earlierAttempt.Detail);
        if (hasRecordedProgress)
        {
            throw HistoryValidator.CreateHalfRunError(earlierAttempt);
        }
    }

    /// <summary>Runs the program under the migration lock, and returns its exit code.</summary>
    private static int RunProgram(HelperProgram program, MigrationAttempt attempt)
    {
        try
        {
            using var runningProgram = new RunningProgram(program, attempt.Database.Context, attempt.Database.Connection);
            return runningProgram.WaitForExit();
        }
        catch (CannotStartException error)
        {
            // The program never ran, so it has changed nothing. Remove the mark from the journal.
            attempt.ClearHalfRunMark();
            throw new WrapperException(ExitCode.Failed, error.Message);
        }
    }

    private static WrapperException CreateMissingInterpreterError(string path, string interpreter)
    {
        // With Windows line ends, Linux interprets the carriage return as a part of the interpreter's name.
        var hasWindowsLineEnds = interpreter.EndsWith('\r');
        var advice = hasWindowsLineEnds
            ? "The file has Windows line ends; convert them to LF."
            : "Install it, or correct the file's first line.";
        var problem = $"{path} needs the interpreter {interpreter.TrimEnd('\r')}, which was not found. Nothing was applied.";
        return new WrapperException(ExitCode.InvalidMigrations, problem, advice);
    }
}
