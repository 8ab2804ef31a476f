using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.UnitTests.Usage;

/// <summary>Generates docs/reference/commands.md from the same definitions that <c>dbwrap --help</c> uses.</summary>
internal static class CommandsPage
{
    /// <summary>For each command, a sentence that points to the pages that explain more. A command may have none.</summary>
    private static readonly Dictionary<string, string> FurtherReading = new()
    {
        ["init"] = "[Starting a project](init.md) shows the file that it writes.",
        ["run"] = "[Getting started](../getting-started.md) shows it at work, and [the life cycle](../how-it-works/life-cycle.md) "
            + "explains each stage of a start.",
        ["up"] = "[Migrations](migrations.md) explains how the files are named and ordered.",
        ["down"] = "[Migrations](migrations.md) explains how to write a down migration.",
        ["status"] = "The guide to [recovering from a failed deploy](../guides/recovery.md) says what to do about a failed migration.",
        ["new"] = "[Migrations](migrations.md) explains what goes into the file.",
        ["wait"] = "[The life cycle](../how-it-works/life-cycle.md) explains how one service waits for another service's migrations.",
        ["health"] = "[Supervising](supervising.md) explains the health checks.",
        ["history"] = "[Stored data](stored-data.md) describes the table that holds these records.",
        ["verify"] = "The guide to [recovering from a failed deploy](../guides/recovery.md) says how to fix each problem.",
        ["lint"] = "[Lint](lint.md) lists the rules.",
        ["graph"] = "[The migration graph](graph.md) explains how one migration comes to depend on another.",
        ["describe"] = "[Describing a schema](describe.md) explains the output.",
        ["drift"] = "[Drift](drift.md) explains what is compared.",
        ["baseline"] = "The guide to [switching to dbwrap](../guides/switching.md) says when you need it.",
        ["resolve"] = "The guide to [recovering from a failed deploy](../guides/recovery.md) shows both uses.",
        ["background run"] = "[Background migrations](background.md) explains how to write one.",
        ["background status"] = "[Background migrations](background.md) explains the states.",
        ["release"] = "[Releases](releases.md) describes the file.",
        ["squash"] = "[Squashing](squashing.md) explains which migrations can be combined.",
        ["upgrade"] = "[Releases](releases.md) explains each stage of an upgrade.",
        ["auto-upgrade"] = "[Releases](releases.md) explains automatic upgrades.",
        ["completions"] = "[Installing](installing.md) says where to put the script.",
        ["man"] = "[Installing](installing.md) says where to install the page.",
    };

    public static string Build()
    {
        var commands = CommandCatalog.PublicCommands;
        var sections = CommandSection.GroupCommands(commands);

        var page = new MarkdownPage();
        AddIntroduction(page, sections);
        foreach (var section in sections)
        {
            page.AddHeading(level: 2, section.Heading);
            page.AddParagraph(IntroduceGroup(section.Group));
            foreach (var command in section.Commands)
            {
                AddCommand(page, command);
            }
        }

        return page.ToString();
    }

    private static void AddIntroduction(MarkdownPage page, List<CommandSection> sections)
    {
        page.AddHeading(level: 1, "Commands");
        page.AddParagraph(
            "dbwrap applies database migrations and then starts your application. This page lists all of its commands, with the "
                + "everyday commands first. `dbwrap COMMAND --help` prints the same information in a terminal. "
                + "If you are new to dbwrap, begin with [Getting started](../getting-started.md)."
        );

        var commands = sections.SelectMany(section => section.Commands);
        page.AddTable(["Command", "What it does"], commands.Select(FormatOverviewRow));

        page.AddParagraph(
            "Each command below lists the flags that affect it. You can also give most flags as an environment variable, or in the file "
                + "`dbwrap.toml`. [Settings](settings.md) has their names and defaults, and [Exit codes](exit-codes.md) explains the "
                + "code with which a command ends."
        );
        page.AddParagraph(
            "Every command also accepts the flags for the database and the migration folder that it does not use. "
                + "So a script can pass the same flags to all commands. A command may still refuse an invalid value in such a flag. "
                + "A command that needs a migration folder also refuses `--migrate-command`, which replaces the folder."
        );
    }

    private static string[] FormatOverviewRow(Command command) =>
        [MarkdownPage.Code(command.Name), MarkdownPage.FromHelpText(command.Summary)];

    private static string IntroduceGroup(CommandGroup group) =>
        group switch
        {
            CommandGroup.Everyday => "With these commands you write migrations, apply them, and start your application. "
                + "Most projects need no others.",
            CommandGroup.Deploying => "These commands answer two questions in a container or a deploy script: "
                + "is the database ready, and is the application healthy?",
            CommandGroup.Inspecting => "These commands report on the migration folder and on the database. "
                + "None of them changes your files or your database.",
            CommandGroup.Repairing => "dbwrap keeps a table in the database that lists the applied migrations. This table is called the "
                + "history. These commands change the history without running any migration.",
            CommandGroup.Background => "Some migrations have to change millions of rows, which would delay a deploy for too long. "
                + "dbwrap can run such a migration in the background, after the application has started.",
            CommandGroup.Releases => "If other people host your software, their databases may be many releases old, or completely new. "
                + "These commands help to bring such databases up to date. If you deploy every version yourself, you rarely need them.",
            CommandGroup.Shell => "These commands print files that make dbwrap easier to use in a terminal.",
            _ => throw new InvalidOperationException($"Write an introduction for the group {group}."),
        };

    private static void AddCommand(MarkdownPage page, Command command)
    {
        page.AddHeading(level: 3, MarkdownPage.Code($"dbwrap {command.Name}"));
        page.AddParagraph(Describe(command));
        page.AddParagraph($"Usage: {MarkdownPage.Code(command.UsageLine)}");
        page.AddCode("sh", command.Examples);

        var commonSettings = command.SettingsShownFirst;
        if (commonSettings.Count > 0)
        {
            page.AddTable(["Common flag", "Meaning"], commonSettings.Select(FormatFlagRow));
            AddNotesOnFlagOnlySettings(page, commonSettings);
        }

        var otherSections = FlagSection.GroupByTopic(command.UsedSettings.Except(commonSettings));
        if (otherSections.Count > 0)
        {
            page.AddParagraph(
                $"The next table lists the other flags of `dbwrap {command.Name}`. The page [Settings](settings.md) explains each flag."
            );
            page.AddTable(["Heading", "Flags"], otherSections.Select(FormatSectionRow));
        }
    }

    /// <summary>Turns the help's "Applies the migrations." into the whole sentence "`dbwrap up` applies the migrations."</summary>
    private static string Describe(Command command)
    {
        var description = MarkdownPage.FromHelpText(command.Description);
        var text = $"{MarkdownPage.Code($"dbwrap {command.Name}")} {char.ToLowerInvariant(description[0])}{description[1..]}";
        return FurtherReading.TryGetValue(command.Name, out var furtherReading) ? $"{text} {furtherReading}" : text;
    }

    private static string[] FormatFlagRow(Setting setting) =>
        [MarkdownPage.FormatFlag(setting), MarkdownPage.FromHelpText(FlagText.GetExplanation(setting))];

    /// <summary>Adds the details of the flags that have no variable and no key, because the page of settings does not list them.</summary>
    private static void AddNotesOnFlagOnlySettings(MarkdownPage page, IReadOnlyList<Setting> settings)
    {
        var flagOnlySettings = settings.Where(setting => setting.IsFlagOnly).ToList();
        if (flagOnlySettings.Count == 0)
        {
            return;
        }

        page.AddList(flagOnlySettings.Where(setting => setting.Details is not null).Select(SettingsPage.FormatDetails));
        page.AddParagraph($"There is no environment variable and no key in `dbwrap.toml` for {JoinFlags(flagOnlySettings)}.");
    }

    private static string[] FormatSectionRow(FlagSection section) => [section.Heading, JoinFlags(section.Settings)];

    private static string JoinFlags(IEnumerable<Setting> settings) =>
        string.Join(", ", settings.Select(setting => MarkdownPage.Code(setting.Flag)));
}
