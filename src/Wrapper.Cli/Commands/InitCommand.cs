using System.Text;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Init;
using Wrapper.Cli.Init.Proposals;
using Wrapper.Cli.Usage;
using Wrapper.Formats.Detection;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap init</c>: writes the first dbwrap.toml for the project in the working folder. <see cref="ProjectInspector"/> works out
/// the file's text. This class reads the flags, writes the file and prints the next steps. The command never opens the database.
/// </summary>
internal static class InitCommand
{
    public const string Name = "init";

    public static Command Definition =>
        new Command(Name, "Write a dbwrap.toml for this project", Run)
        {
            Group = CommandGroup.Everyday,
            Description = "Finds the project's migration folder and its format, or the application's own migration tool, "
                + "and writes a short dbwrap.toml. It then prints the lines for the Dockerfile and the next command to try. "
                + "It connects to no database, runs none of the project's code, and never overwrites a file.",
            Examples = ["dbwrap init", "dbwrap init --dry-run", "dbwrap init --dir db/migrations --format sqlx"],
            AdditionalSettings = [OutputSettings.DryRun],
            UsedGlobalSettings = [DatabaseSettings.Dir, DatabaseSettings.Format, .. GeneralSettings.All],
            SettingsShownFirst = [OutputSettings.DryRun, DatabaseSettings.Dir, DatabaseSettings.Format],
            IsOffline = true,
        };

    private static int Run(Invocation invocation)
    {
        var isDryRun = invocation.Settings.IsOn(OutputSettings.DryRun);
        if (!isDryRun)
        {
            RequireNoConfigFile();
        }

        RefuseMigrateCommand(invocation.Settings);
        WarnAboutUnusedFlags(invocation);

        // The proposal contains the text of dbwrap.toml and the messages to print. Nothing is written to disk yet.
        var proposal = InspectProject(invocation.Settings);
        if (isDryRun)
        {
            // Only the text of dbwrap.toml goes to stdout, so that the user can redirect it into a file.
            invocation.Context.Log.Information("{Summary}", proposal.Summary);
            LogWarnings(invocation, proposal);
            invocation.Output.WriteLine(proposal.ConfigText.TrimEnd('\n'));
            return (int)ExitCode.Success;
        }

        invocation.Output.WriteLine(proposal.Summary);
        LogWarnings(invocation, proposal);
        CreateMigrationFolder(invocation, proposal);
        WriteConfigFile(invocation, proposal);
        invocation.Output.WriteLine();
        invocation.Output.WriteLine(NextSteps.Describe(proposal));
        return (int)ExitCode.Success;
    }

    private static void RequireNoConfigFile()
    {
        if (Path.Exists(ConfigFile.DefaultPath))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{ConfigFile.DefaultPath} already exists, and dbwrap does not overwrite it.",
                "To see what dbwrap would write, run `dbwrap init --dry-run`. To start again, move the file away first."
            );
        }
    }

    /// <summary>
    /// Refuses <c>--migrate-command</c>, which the parser accepts for every command. A user would expect <c>init</c> to write the flag's
    /// value into dbwrap.toml, but <c>init</c> does not do that.
    /// </summary>
    private static void RefuseMigrateCommand(Settings settings)
    {
        if (settings.FindFlag(DatabaseSettings.MigrateCommand) is not null)
        {
            throw new WrapperException(
                ExitCode.Usage,
                "`dbwrap init` finds the migration command by itself, and does not take --migrate-command.",
                $"To use a command of your own, write it into {ConfigFile.DefaultPath}: migrate_command = \"COMMAND\""
            );
        }
    }

    /// <summary>
    /// Warns about flags such as <c>--table</c>, which every command accepts but <c>init</c> does not write into the file.
    /// </summary>
    private static void WarnAboutUnusedFlags(Invocation invocation)
    {
        var unusedSettings = GlobalSettings.All.Except(Definition.UsedSettings);
        foreach (var setting in unusedSettings)
        {
            if (invocation.Settings.FindFlag(setting) is not null)
            {
                invocation.Context.Log.Warning("`dbwrap init` ignores {Flag}, and does not write it into the file", setting.Flag);
            }
        }
    }

    private static Proposal InspectProject(Settings settings)
    {
        // A dry run is allowed even if dbwrap.toml exists. Its dir and format keys are ignored, so that both are detected again.
        string? chosenFolder = null;
        if (IsFlagOrVariable(settings, DatabaseSettings.Dir))
        {
            chosenFolder = settings.GetRequiredText(DatabaseSettings.Dir);
        }

        MigrationFormat? chosenFormat = null;
        if (IsFlagOrVariable(settings, DatabaseSettings.Format))
        {
            var formatNames = FormatCatalog.All.Select(format => format.Name).ToArray();
            var chosenName = settings.GetChoice(DatabaseSettings.Format, formatNames);
            chosenFormat = FormatCatalog.All.Single(format => format.Name == chosenName);
        }

        // An empty root means the working folder.
        return ProjectInspector.Inspect(root: "", chosenFolder, chosenFormat);
    }

    private static bool IsFlagOrVariable(Settings settings, Setting setting) =>
        settings.FindFlag(setting) is not null || settings.ReadVariable(setting.Variable) is not null;

    private static void LogWarnings(Invocation invocation, Proposal proposal)
    {
        foreach (var warning in proposal.Warnings)
        {
            invocation.Context.Log.Warning("{Warning}", warning);
        }
    }

    /// <summary>Creates the folder for the first migration, if the project has no migration folder yet.</summary>
    private static void CreateMigrationFolder(Invocation invocation, Proposal proposal)
    {
        if (proposal.MigrationFolder is not null && !Directory.Exists(proposal.MigrationFolder))
        {
            Directory.CreateDirectory(proposal.MigrationFolder);
            invocation.Output.WriteLine($"Created the folder {proposal.MigrationFolder}.");
        }
    }

    private static void WriteConfigFile(Invocation invocation, Proposal proposal)
    {
        // CreateNew fails if another process has created the file since RequireNoConfigFile ran.
        using (var stream = new FileStream(ConfigFile.DefaultPath, FileMode.CreateNew))
        {
            stream.Write(Encoding.UTF8.GetBytes(proposal.ConfigText));
        }

        invocation.Output.WriteLine($"Wrote {ConfigFile.DefaultPath}.");
    }
}
