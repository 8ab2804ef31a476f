using System.Text;
using Wrapper.Migrations.Running;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.Programs;

/// <summary>Runs a migration that is an executable file. Nothing can roll it back, so the journal knows of it before it starts.</summary>
/// <param name="account">Null for dbwrap's own user.</param>
public sealed class ExecutableRunner(Account? account) : IProgramRunner
{
    /// <summary>The journal's <c>detail</c> until the program has exited by itself.</summary>
    private const string InDoubt = "started";

    /// <summary>A program that reported its failure is simply run again. What else an earlier attempt left is for an operator.</summary>
    internal static void RefuseDoubt(MigrationAttempt attempt)
    {
        if (attempt.Predecessor is { } earlier && (earlier.StatementsDone > 0 || !string.IsNullOrEmpty(earlier.Detail)))
        {
            throw HistoryValidator.HalfRun(
                earlier,
                earlier.Detail == InDoubt ? "it was stopped while it ran, and may have done any part of its work." : null
            );
        }
    }

    public void Check(MigrationBody body, IDatabase database, RunContext context)
    {
        var path = ((ExecutableBody)body).Path;
        if (Interpreters(path).FirstOrDefault(interpreter => !HelperProgram.Exists(interpreter)) is { } missing)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{path} needs the interpreter {missing.TrimEnd('\r')}, which was not found. Nothing was applied.",
                missing.EndsWith('\r')
                    ? "The file has Windows line ends; convert them to LF."
                    : "Install it, or correct the file's first line."
            );
        }

        if (!HelperProgram.Exists(Path.GetFullPath(path)))
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{path} cannot be executed. Nothing was applied.",
                "Check its mode, and that its folder is not mounted noexec."
            );
        }
    }

    public void Run(MigrationAttempt attempt, MigrationBody body)
    {
        RefuseDoubt(attempt);
        var (path, database) = (((ExecutableBody)body).Path, attempt.Database);
        var output = new ProgramOutput(database.Context, attempt.Step.Migration.Name);
        var program = new HelperProgram([Path.GetFullPath(path)])
        {
            Variables = database.Connection.Database.HelperEnvironment,
            Account = account,
            OnOutput = output.Add,
            OnError = output.Add,
        };
        attempt.Progress(0, InDoubt, database.Write);
        int exitCode;
        try
        {
            using var running = new RunningProgram(program, database.Context, database.Connection);
            exitCode = running.WaitForExit();
        }
        catch (CannotStartException error)
        {
            attempt.Retract();
            throw new WrapperException(ExitCode.Failed, error.Message);
        }

        if (exitCode == 0)
        {
            database.Write(attempt.Completion());
            return;
        }

        if (!RunningProgram.MeansKilled(exitCode))
        {
            attempt.Progress(0, null, database.Write);
        }

        throw new WrapperException(ExitCode.Failed, output.Explain($"{path} {RunningProgram.Describe(exitCode)}"));
    }

    /// <summary>What a script's first line names: the interpreter and, behind <c>env</c>, the one that it looks up.</summary>
    private static IEnumerable<string> Interpreters(string path)
    {
        var head = new byte[256];
        using (var file = File.OpenRead(path))
        {
            file.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        }

        var line = Encoding.UTF8.GetString(head).Split('\n', '\0')[0];
        var command = line.StartsWith("#!", StringComparison.Ordinal) ? line[2..] : "";
        return command.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries) switch
        {
            [var env, "-S", var program, ..] when IsLookedUp(env, program) => [env, program],
            [var env, var program, ..] when IsLookedUp(env, program) => [env, program],
            var words => words.Take(1),
        };

        static bool IsLookedUp(string env, string word) => Path.GetFileName(env) == "env" && word[0] != '-' && !word.Any("=$'\"".Contains);
    }
}
