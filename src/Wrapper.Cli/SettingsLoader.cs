using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Entrypoint;
using Wrapper.Cli.Output;
using Wrapper.Cli.Parsing;
using Wrapper.Cli.Usage;
using Wrapper.Processes.Starting;

namespace Wrapper.Cli;

/// <summary>
/// Prepares the settings before a command runs. <see cref="Program"/> calls the public methods in the order in which they are written.
/// <para>
/// The settings are read in three stages. First come the flags and the environment variables. Then comes dbwrap.toml. Last come the
/// variables that a setting such as <c>--env-file</c> adds. The log is configured again after each stage. So an error in the next stage
/// already appears in the requested log format.
/// </para>
/// </summary>
internal sealed class SettingsLoader(CommandLine commandLine, Logging logging)
{
    /// <summary>Whether a supervising dbwrap started this process, for example to run a health check.</summary>
    private static bool IsChildOfSupervisor => SelfExec.IsInternalCommand;

    /// <summary>Combines the flags, the environment variables and the settings file, if there is such a file.</summary>
    public Settings LoadSettings()
    {
        var settingsWithoutFile = new Settings(commandLine.Flags, Environment.GetEnvironmentVariable, new ConfigFile());
        ConfigureLog(settingsWithoutFile);

        var filePath = FindConfigFilePath(settingsWithoutFile);
        if (filePath is null)
        {
            return settingsWithoutFile;
        }

        var fileText = TextFile.Read(filePath, ExitCode.Usage);
        var file = ConfigFileReader.Read(fileText, CommandCatalog.AllSettings);
        var settings = new Settings(commandLine.Flags, Environment.GetEnvironmentVariable, file);
        ConfigureLog(settings);
        return settings;
    }

    /// <summary>Changes this process's environment as <c>--env-file</c>, <c>--env</c> and the related settings say.</summary>
    /// <returns>The changes that were made.</returns>
    public List<VariableChange> ApplyVariableSettings(Settings settings, Command command)
    {
        // IsOffline marks a command such as `dbwrap lint`. Such a command ignores an --env-file or a --secret that is missing.
        var variableSetup = new VariableSetup(settings, logging.Secrets, command.IsOffline);
        if (IsChildOfSupervisor)
        {
            // The child has inherited the changed environment. It only needs to know which values to hide in its log.
            variableSetup.RegisterInheritedSecrets();
            return [];
        }

        var configPathBefore = settings.GetText(GeneralSettings.Config);
        var changes = variableSetup.Apply();
        ConfigureLog(settings);

        var configPathAfter = settings.GetText(GeneralSettings.Config);
        if (configPathAfter != configPathBefore)
        {
            // For example, a .env file has set DBWRAP_CONFIG. That is too late to choose another settings file.
            throw new WrapperException(ExitCode.Usage, "DBWRAP_CONFIG was changed after the settings file was read.", "Use --config.");
        }

        return changes;
    }

    /// <summary>Makes the log hide the value of every variable whose name suggests a secret, such as <c>DB_PASSWORD</c>.</summary>
    public void MaskSecretVariables(Settings settings)
    {
        foreach (var variableName in GetVariableNames())
        {
            if (SecretMasker.IsSecretName(variableName))
            {
                logging.Secrets.Add(settings.ReadVariable(variableName));
            }
        }
    }

    /// <summary>Logs a warning for each flag and each <c>DBWRAP_</c> variable that has no effect.</summary>
    public void WarnOfUnusedSettings(Settings settings)
    {
        // The first dbwrap process has already warned. A child would repeat the warnings at every health check.
        if (IsChildOfSupervisor)
        {
            return;
        }

        var variableWarnings = UnusedVariableCheck.FindWarnings(GetVariableNames(), settings, () => CommandCatalog.AllSettings);
        foreach (var warning in commandLine.Warnings.Concat(variableWarnings))
        {
            logging.Log.Warning("{Warning}", warning);
        }
    }

    /// <summary>Finds the settings file. Returns null if the user names no file and the default file does not exist.</summary>
    private static string? FindConfigFilePath(Settings settings)
    {
        var chosenPath = settings.GetText(GeneralSettings.Config);
        if (chosenPath is not null)
        {
            return chosenPath;
        }

        return Path.Exists(ConfigFile.DefaultPath) ? ConfigFile.DefaultPath : null;
    }

    private static IEnumerable<string> GetVariableNames() => Environment.GetEnvironmentVariables().Keys.Cast<string>();

    private void ConfigureLog(Settings settings)
    {
        var format = GeneralSettings.ReadLogFormat(settings);
        var level = GeneralSettings.ReadLogLevel(settings);
        logging.Configure(format, level);
    }
}
