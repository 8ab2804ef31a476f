using Serilog.Events;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.Programs;

/// <summary>
/// A command of the user's migration tool: either <c>--migrate-command</c> or <c>--check-command</c>. The command's arguments might contain
/// a password, so messages name only the program.
/// </summary>
public sealed class ExternalCommand
{
    private readonly string flag;
    private readonly HelperProgram program;
    private readonly TimeSpan timeout;

    /// <summary>Creates the command, and checks that its program can be executed.</summary>
    /// <param name="flag">The name of the flag, such as <c>--check-command</c>, for messages.</param>
    /// <param name="origin">The flag, the variable or the line of the config file in which the user has set the command.</param>
    /// <param name="timeout">How long one run is allowed to take. Zero means no limit.</param>
    /// <exception cref="CannotStartException">The program is missing or cannot be executed.</exception>
    public ExternalCommand(string flag, HelperProgram program, string origin, TimeSpan timeout)
    {
        this.flag = flag;
        this.program = program;
        this.timeout = timeout;

        var firstWord = program.Command[0];
        if (!HelperProgram.Exists(firstWord))
        {
            throw CreateCannotStartError(firstWord, origin);
        }
    }

    /// <summary>The file name of the program, such as <c>alembic</c>.</summary>
    public string Name => Path.GetFileName(program.Command[0]);

    /// <summary>The command as messages name it, such as <c>--migrate-command (alembic)</c>.</summary>
    private string Description => $"{flag} ({Name})";

    /// <summary>Runs the command as the tool that migrates, and logs its output.</summary>
    /// <param name="lockConnection">The connection that holds the migration lock.</param>
    /// <returns>Null if the command exited with 0. Otherwise, the error that the caller should record and throw.</returns>
    internal WrapperException? RunAsMigrator(RunContext context, IConnection lockConnection)
    {
        var output = new ProgramOutput(context, Name);
        var exitCode = RunningProgram.RunToEnd(program, output, context, lockConnection, timeout);
        if (exitCode is null)
        {
            return TimeLimit.CreateTimeoutError(Description, timeout);
        }

        if (exitCode != 0)
        {
            return new WrapperException(ExitCode.Failed, DescribeFailure(exitCode.Value, output));
        }

        return null;
    }

    /// <summary>Runs the command as a check of the schema. A failed check is normal, so the output is logged only for debugging.</summary>
    /// <param name="lockConnection">The connection that holds the migration lock, or null if the lock is not held.</param>
    /// <returns>Null if the command exited with 0. Otherwise, a text with the exit code and the last lines of output.</returns>
    /// <exception cref="WrapperException">The command did not exit within the timeout.</exception>
    internal string? RunAsCheck(RunContext context, IConnection? lockConnection)
    {
        var output = new ProgramOutput(context, Name, LogEventLevel.Debug);
        var exitCode = RunningProgram.RunToEnd(program, output, context, lockConnection, timeout);
        if (exitCode is null)
        {
            throw new WrapperException(
                ExitCode.TimedOut,
                $"Timed out after {MessageText.Duration(timeout)} waiting for {Description} to exit.",
                "Run it by hand to see what it waits for, or raise --schema-timeout."
            );
        }

        return exitCode == 0 ? null : DescribeFailure(exitCode.Value, output);
    }

    private string DescribeFailure(int exitCode, ProgramOutput output) =>
        output.AppendLastLines($"{Description} {ProgramExitCode.Describe(exitCode)}");

    private static CannotStartException CreateCannotStartError(string firstWord, string origin)
    {
        var isExistingPath = firstWord.Contains('/') && Path.Exists(firstWord);
        if (isExistingPath)
        {
            var problem = $"{origin}: {firstWord} cannot be executed.";
            return new CannotStartException(notFound: false, problem, "Check its mode and its first line.");
        }

        // A first word with a space is a whole command in extra quotes. A first word with "=" is a shell assignment such as PASSWORD=x.
        // Either might contain a password, so the message leaves it out.
        var isNotProgramName = firstWord.Contains('=') || firstWord.Contains(' ');
        if (isNotProgramName)
        {
            var problem = $"{origin}: its first word is no program.";
            return new CannotStartException(notFound: true, problem, "Take off the extra quotes, or put `env` before NAME=VALUE.");
        }

        return new CannotStartException(
            notFound: true,
            $"{origin}: {firstWord} was not found.",
            "Check the spelling and PATH, or give the program's full path."
        );
    }
}
