using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Entrypoint;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Processes;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.Cli;

internal static class Program
{
    private static int Main(string[] words)
    {
        var logging = new Logging();
        logging.Sink.WithPriorities = StandardStreams.ErrorIsJournal;
        try
        {
            return words switch
            {
                [Launcher.Mode, _, ..] => throw Launcher.Run(words.Length - 1),
                [Supervisor.Mode, _, ..] => SupervisorLaunch.Run(words.Length - 1, logging),
                _ => RunUntilStopped(words, logging),
            };
        }
        catch (Exception error)
        {
            var (code, message) = Explain(error);
            logging.Log.ForContext("ExitCode", (int)code).Error("{Message}", message);
            return (int)code;
        }
    }

    private static int RunUntilStopped(string[] words, Logging logging)
    {
        var signals = new StopSignals();
        try
        {
            return Run(CommandLine.Parse([.. words, .. Self.TakeInheritedFlags()]), signals, logging);
        }
        catch (Exception) when (signals.Token.IsCancellationRequested)
        {
            logging.Log.Warning("Stopped by a signal");
            return signals.ExitCode;
        }
    }

    private static int Run(CommandLine line, StopSignals signals, Logging logging)
    {
        var board = new ProgressBoard();
        var output = new Stdout(() => board.Post(activity: null));
        switch (line)
        {
            case { WantsVersion: true }:
                output.Line($"dbwrap {Help.Version}");
                return 0;
            case { Command: null }:
                Help.PrintOverview(CommandCatalog.Visible, output);
                return 0;
            case { WantsHelp: true }:
                Help.Print(line.Command, output);
                return 0;
        }

        var settings = LoadSettings(line, logging);
        var changes = SetVariables(line.Command, settings, logging);
        Review(line, settings, logging);
        using var display = new ProgressDisplay(board, logging);
        var context = new RunContext(logging.Log, board, signals.DelayExit, signals.Token)
        {
            Service = settings.Text(DatabaseSettings.Service),
            Secrets = logging.Redaction,
        };
        return line.Command.Run(new Invocation(line.Arguments, settings, context, signals, logging, output) { Variables = changes });
    }

    private static Settings LoadSettings(CommandLine line, Logging logging)
    {
        var settings = new Settings(line.Flags, Environment.GetEnvironmentVariable, new ConfigFile());
        logging.Configure(GeneralSettings.ReadLogFormat(settings), GeneralSettings.ReadLogLevel(settings));
        if ((settings.Text(GeneralSettings.Config) ?? (Path.Exists(ConfigFile.DefaultPath) ? ConfigFile.DefaultPath : null)) is { } path)
        {
            Setting[] perDatabase = [.. DatabaseSettings.PerDatabase, .. DriftSettings.PerDatabase, .. EntrypointSettings.PerDatabase];
            var file = ConfigFile.Parse(TextFile.Read(path, ExitCode.Usage), CommandCatalog.AllSettings, perDatabase);
            settings = new Settings(line.Flags, Environment.GetEnvironmentVariable, file);
            logging.Configure(GeneralSettings.ReadLogFormat(settings), GeneralSettings.ReadLogLevel(settings));
        }

        return settings;
    }

    private static List<VariableChange> SetVariables(Command command, Settings settings, Logging logging)
    {
        var (setup, config) = (new VariableSetup(settings, logging.Redaction, command.IsOffline), settings.Text(GeneralSettings.Config));
        if (Self.IsErrand)
        {
            setup.LearnSecrets();
            return [];
        }

        var changes = setup.Apply();
        logging.Configure(GeneralSettings.ReadLogFormat(settings), GeneralSettings.ReadLogLevel(settings));
        return settings.Text(GeneralSettings.Config) == config
            ? changes
            : throw new WrapperException(ExitCode.Usage, "DBWRAP_CONFIG was changed after the settings file was read.", "Use --config.");
    }

    /// <summary>Learns the environment's secrets, and names what was set to no effect.</summary>
    private static void Review(CommandLine line, Settings settings, Logging logging)
    {
        var names = Environment.GetEnvironmentVariables().Keys.Cast<string>().ToList();
        foreach (var name in names.Where(SecretMasker.NamesSecret))
        {
            logging.Redaction.Add(settings.Variable(name));
        }

        // A supervisor's children would say it again at every health check.
        var warnings = line.Warnings.Concat(VariableCheck.Warnings(names, settings, () => CommandCatalog.AllSettings));
        foreach (var warning in Self.IsErrand ? [] : warnings)
        {
            logging.Log.Warning("{Warning}", warning);
        }
    }

    private static (ExitCode Code, string Message) Explain(Exception error) =>
        error switch
        {
            WrapperException known => (known.Code, known.Message),
            CannotStartException program => ((ExitCode)program.ExitCode, program.Message),
            DatabaseException { Kind: DatabaseErrorKind.InvalidStatement or DatabaseErrorKind.NeedsOwnTransaction } database => (
                ExitCode.Failed,
                database.MessageWithNotes
            ),
            DatabaseException { Kind: DatabaseErrorKind.LockConflict } database => (ExitCode.TimedOut, database.MessageWithNotes),
            DatabaseException database => (ExitCode.Unavailable, database.MessageWithNotes),
            IOException or UnauthorizedAccessException => (
                ExitCode.Failed,
                $"{error.Message}\n  Check the path, its permissions and the free space."
            ),
            OutOfMemoryException => (ExitCode.Failed, "Out of memory.\n  Raise the memory limit, or split the largest migration."),
            _ => (ExitCode.Failed, $"Unexpected {error.GetType().Name}: {error.Message}\n  This is a fault in dbwrap; please report it."),
        };
}
