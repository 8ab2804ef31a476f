using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Usage;

/// <summary>Builds the texts that <c>dbwrap --help</c> and <c>dbwrap COMMAND --help</c> print.</summary>
internal static class HelpPages
{
    private const string Tagline = "Waits for the database, migrates it exactly once, then starts the application.";

    // Most flags fit into this width, including the name of their value. So most sections of a page line up with each other.
    private const int FlagColumnWidth = 24;

    /// <summary>Builds the text of <c>dbwrap --help</c>, which lists the commands in groups.</summary>
    public static string BuildOverview(IReadOnlyList<Command> commands)
    {
        var writer = new HelpWriter();
        writer.WriteParagraph($"dbwrap {ProductVersion.Text}: {Tagline}");
        writer.WriteParagraph("Usage: dbwrap COMMAND [flags]");

        var longestNameLength = commands.Max(command => command.Name.Length);
        foreach (var section in CommandSection.GroupCommands(commands))
        {
            var rows = section.Commands.Select(command => new HelpRow(command.Name, command.Summary)).ToList();
            writer.WriteTable(section.Heading, rows, longestNameLength);
        }

        string[] examples = ["dbwrap new add_email", $"dbwrap up --url {Engines.ExampleUrl}", "dbwrap run -- node server.js"];
        writer.WriteExamples("Examples", examples);
        writer.WriteParagraph("`dbwrap COMMAND --help` explains a command and its flags. `dbwrap --version` prints the version.");
        return writer.ToString();
    }

    /// <summary>Builds the text of <c>dbwrap COMMAND --help</c>, which shows only the flags that affect the command.</summary>
    public static string BuildCommandHelp(Command command)
    {
        var writer = new HelpWriter();
        writer.WriteParagraph(command.Description);
        writer.WriteParagraph($"Usage: {command.UsageLine}");
        writer.WriteExamples("Examples", command.Examples);

        var sections = FlagSection.ForCommand(command);
        foreach (var section in sections)
        {
            var rows = section.Settings.Select(CreateFlagRow).ToList();
            writer.WriteTable(section.Heading, rows, FlagColumnWidth);
        }

        if (sections.Count > 0)
        {
            writer.WriteParagraph(DescribeOtherWaysToSet(command));
        }

        return writer.ToString();
    }

    private static HelpRow CreateFlagRow(Setting setting) => new HelpRow(FlagText.GetSynopsis(setting), FlagText.GetExplanation(setting));

    /// <summary>Builds the last paragraph of a command's help, which says how to give a setting without a flag.</summary>
    private static string DescribeOtherWaysToSet(Command command)
    {
        var text = "You can also set a flag --some-name with the variable DBWRAP_SOME_NAME, or with the key some_name in dbwrap.toml.";

        var flagOnlySettings = command.AdditionalSettings.Where(setting => setting.IsFlagOnly).ToList();
        if (flagOnlySettings.Count > 0)
        {
            var flags = string.Join(", ", flagOnlySettings.Select(setting => setting.Flag));
            text += $" That does not work for: {flags}.";
        }

        if (command.UsedSettings.Any(setting => setting.ValueName == "TIME"))
        {
            text += " A TIME looks like 500ms, 30s or 5m. A timeout of 0 means no limit.";
        }

        return $"{text} `dbwrap man` has the details of every flag.";
    }
}
