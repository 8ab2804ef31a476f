namespace Wrapper.Cli.Configuration;

/// <summary>The settings for background migrations, which change many rows in small batches while the application is running.</summary>
internal static class BackgroundSettings
{
    public static readonly Setting BatchPause = new("batch-pause", "TIME", "The shortest pause between two batches of rows")
    {
        Topic = SettingTopic.Background,
        Default = "50ms",
    };

    public static readonly Setting ByRole = new("by-role", ValueName: null, "Skip the databases that another service migrates")
    {
        IsFlagOnly = true,
    };
}
