using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Usage;

/// <summary>A heading in a list of flags, and the settings under that heading.</summary>
internal sealed record FlagSection(string Heading, IReadOnlyList<Setting> Settings)
{
    public const string CommonHeading = "Common flags";

    /// <summary>Arranges the settings that affect a command: the common settings first, and then the other settings by topic.</summary>
    public static List<FlagSection> ForCommand(Command command)
    {
        var sections = new List<FlagSection>();
        if (command.SettingsShownFirst.Count > 0)
        {
            sections.Add(new FlagSection(CommonHeading, command.SettingsShownFirst));
        }

        var remainingSettings = command.UsedSettings.Except(command.SettingsShownFirst);
        sections.AddRange(GroupByTopic(remainingSettings));
        return sections;
    }

    /// <summary>Sorts settings into one section for each topic. The settings of a topic keep their order.</summary>
    public static List<FlagSection> GroupByTopic(IEnumerable<Setting> settings)
    {
        var groups = settings.GroupBy(setting => setting.Topic).OrderBy(group => group.Key);
        return groups.Select(group => new FlagSection(GetHeading(group.Key), group.ToList())).ToList();
    }

    public static string GetHeading(SettingTopic topic) =>
        topic switch
        {
            SettingTopic.SingleCommand => "More flags of this command",
            SettingTopic.Connection => "Connecting to the database",
            SettingTopic.Folder => "The migration folder",
            SettingTopic.Waiting => "Waiting and time limits",
            SettingTopic.Roles => "Which service migrates",
            SettingTopic.ExternalMigrator => "Using your application's own migration tool",
            SettingTopic.Safety => "Overriding safety checks",
            SettingTopic.Output => "Results and dry runs",
            SettingTopic.ConfigAndLogs => "The settings file and the log",
            SettingTopic.Variables => "Environment variables",
            SettingTopic.Steps => "Running your own commands (steps)",
            SettingTopic.ApplicationCommand => "The application's command",
            SettingTopic.Users => "Linux users and file ownership",
            SettingTopic.Supervising => "Supervising and restarting the application",
            SettingTopic.Health => "Health checks",
            SettingTopic.StatusPage => "The progress page",
            SettingTopic.Lint => "Finding risky SQL",
            SettingTopic.Drift => "Schema changes made outside migrations (drift)",
            SettingTopic.Releases => "Releases and squashing",
            SettingTopic.Background => "Background migrations",
            _ => throw new InvalidOperationException($"The topic {topic} has no heading."),
        };
}
