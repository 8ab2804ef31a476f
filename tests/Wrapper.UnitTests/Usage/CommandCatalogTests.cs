using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.UnitTests.Usage;

/// <summary>Checks the rules that the definitions of commands and settings must follow for the help to be right.</summary>
public class CommandCatalogTests
{
    public static TheoryData<string> CommandNames => [.. CommandCatalog.PublicCommands.Select(command => command.Name)];

    [Theory, MemberData(nameof(CommandNames))]
    public void The_help_shows_each_effective_flag_once_and_no_flag_that_the_command_would_refuse(string name)
    {
        var command = CommandCatalog.Find([name]);

        var shownSettings = FlagSection.ForCommand(command).SelectMany(section => section.Settings).ToList();

        Assert.Equal(SortedFlags(command.UsedSettings), SortedFlags(shownSettings));
        Assert.Empty(shownSettings.Except(command.AcceptedSettings));
    }

    [Theory, MemberData(nameof(CommandNames))]
    public void A_flag_without_a_topic_is_among_the_common_flags_of_its_command(string name)
    {
        var command = CommandCatalog.Find([name]);

        var settingsWithoutTopic = command.AcceptedSettings.Where(setting => setting.Topic == SettingTopic.SingleCommand);

        Assert.Empty(settingsWithoutTopic.Except(command.SettingsShownFirst));
    }

    [Theory, MemberData(nameof(CommandNames))]
    public void The_examples_and_the_common_flags_fit_on_the_first_screen(string name)
    {
        const int ScreenHeight = 25;
        var help = HelpPages.BuildCommandHelp(CommandCatalog.Find([name]));

        // The blocks are the description, the usage line, the examples and the common flags.
        var firstBlocks = string.Join("\n\n", help.Split("\n\n").Take(4));

        Assert.Contains($"dbwrap {name}", firstBlocks.Split("Examples:\n")[1], StringComparison.Ordinal);
        Assert.InRange(firstBlocks.Split('\n').Length, 1, ScreenHeight);
    }

    [Theory, MemberData(nameof(CommandNames))]
    public void A_description_begins_with_a_verb_that_can_follow_the_name_of_the_command(string name) =>
        Assert.Matches("^[A-Z][a-z]+s ", CommandCatalog.Find([name]).Description);

    [Fact]
    public void No_line_of_help_is_too_wide()
    {
        var commands = CommandCatalog.PublicCommands;
        var pages = commands.Select(HelpPages.BuildCommandHelp).Append(HelpPages.BuildOverview(commands));

        var lines = pages.SelectMany(page => page.Split('\n'));

        Assert.DoesNotContain(lines, line => line.Length > HelpWriter.MaxLineWidth);
    }

    [Fact]
    public void A_setting_has_a_topic_exactly_if_it_also_has_a_variable_and_a_key()
    {
        var allSettings = CommandCatalog.PublicCommands.SelectMany(command => command.AcceptedSettings);

        Assert.All(allSettings, setting => Assert.Equal(setting.IsFlagOnly, setting.Topic == SettingTopic.SingleCommand));
    }

    [Fact]
    public void Every_topic_has_a_heading_of_its_own()
    {
        var headings = Enum.GetValues<SettingTopic>().Select(FlagSection.GetHeading);

        Assert.Distinct(headings);
    }

    [Fact]
    public void A_long_explanation_continues_in_its_own_column()
    {
        var longWord = new string('x', 60);
        var writer = new HelpWriter();

        writer.WriteTable("Flags", [new HelpRow("--a", $"{longWord} {longWord} end"), new HelpRow("--bcd", "short")]);

        Assert.Equal($"Flags:\n  --a    {longWord}\n         {longWord} end\n  --bcd  short", writer.ToString());
    }

    private static List<string> SortedFlags(IEnumerable<Setting> settings) =>
        settings.Select(setting => setting.Flag).Order(StringComparer.Ordinal).ToList();
}
