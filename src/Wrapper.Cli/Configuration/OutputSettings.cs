namespace Wrapper.Cli.Configuration;

/// <summary>The two switches that change what a command prints. They mean the same in every command that accepts them.</summary>
internal static class OutputSettings
{
    public static readonly Setting Json = new("json", ValueName: null, "Print the result as JSON") { Topic = SettingTopic.Output };

    public static readonly Setting DryRun = new("dry-run", ValueName: null, "Print what would be done, and change nothing")
    {
        Topic = SettingTopic.Output,
    };
}
