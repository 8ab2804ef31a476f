using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Output;
using Wrapper.Cli.Parsing;
using Wrapper.Cli.Usage;
using Wrapper.Processes;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.Cli;

/// <summary>
/// The entry point of dbwrap. It parses the command line, loads the settings and runs the command.
/// Any exception that reaches this class becomes a message on stderr and an exit code.
/// </summary>
internal static class Program
{
    private static int Main(string[] words)
    {
        var logging = new Logging();

        // When systemd's log service collects stderr, each log line begins with a priority marker, such as "<3>" for an error.
        logging.Sink.AddsSyslogPriority = StandardStreams.ErrorIsSystemdJournal;
        try
        {
            return RunInRequestedMode(words, logging);
        }
        catch (Exception error)
        {
            var failure = Failure.FromException(error);
            var exitCode = (int)failure.ExitCode;
            logging.Log.ForContext("ExitCode", exitCode).Error("{Message}", failure.Message);
            return exitCode;
        }
    }

    /// <summary>
    /// Runs one of the user's commands, or one of two internal modes. To start another program, dbwrap sometimes executes itself as
    /// <c>dbwrap MODE PROGRAM ARGUMENT...</c>. In launcher mode, dbwrap sets up its own process and then replaces itself with the
    /// program. In supervisor mode, dbwrap starts the program as a child process and watches it.
    /// </summary>
    private static int RunInRequestedMode(string[] words, Logging logging)
    {
        var programWordCount = words.Length - 1;
        if (programWordCount > 0 && words[0] == Launcher.CommandName)
        {
            // The launcher returns only if the program could not be executed.
            var startError = Launcher.PrepareAndExec(programWordCount);
            throw startError;
        }

        if (programWordCount > 0 && words[0] == Supervisor.CommandName)
        {
            return SupervisorLaunch.RunSupervisor(programWordCount, logging);
        }

        return RunCommandLineUntilStopped(words, logging);
    }

    private static int RunCommandLineUntilStopped(string[] words, Logging logging)
    {
        var signals = new StopSignals();
        try
        {
            // A supervising dbwrap passes the flags in an environment variable, so that `ps` does not list a password.
            var inheritedFlags = SelfExec.ReceiveInternalFlags();
            var commandLine = CommandLineParser.Parse([.. words, .. inheritedFlags]);
            return RunCommandLine(commandLine, signals, logging);
        }
        catch (Exception) when (signals.Token.IsCancellationRequested)
        {
            // After a signal such as TERM, an exception only means that the work was cancelled.
            logging.Log.Warning("Stopped by a signal");
            return signals.ExitCode;
        }
    }

    private static int RunCommandLine(CommandLine commandLine, StopSignals signals, Logging logging)
    {
        var progressBoard = new ProgressBoard();

        // The terminal's progress line is cleared before each write to stdout, so that the two do not mix.
        var output = new Stdout(() => progressBoard.Post(activity: null));

        var command = commandLine.Command;
        if (command is null || commandLine.AsksForHelp)
        {
            output.WriteLine(BuildHelpOrVersion(commandLine));
            return (int)ExitCode.Success;
        }

        var loader = new SettingsLoader(commandLine, logging);
        var settings = loader.LoadSettings();
        var variableChanges = loader.ApplyVariableSettings(settings, command);
        loader.MaskSecretVariables(settings);
        loader.WarnOfUnusedSettings(settings);

        using var progressDisplay = new ProgressDisplay(progressBoard, logging);
        var context = new RunContext(logging.Log, progressBoard, signals.DelayExit, signals.Token)
        {
            ServiceName = settings.GetText(DatabaseSettings.Service),
            Secrets = logging.Secrets,
        };
        var invocation = new Invocation(commandLine.Arguments, settings, context, signals, logging, output)
        {
            VariableChanges = variableChanges,
        };
        return command.Run(invocation);
    }

    private static string BuildHelpOrVersion(CommandLine commandLine)
    {
        if (commandLine.AsksForVersion)
        {
            return $"dbwrap {ProductVersion.Text}";
        }

        if (commandLine.Command is null)
        {
            return HelpPages.BuildOverview(CommandCatalog.PublicCommands);
        }

        return HelpPages.BuildCommandHelp(commandLine.Command);
    }
}
