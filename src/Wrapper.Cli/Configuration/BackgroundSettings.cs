namespace Wrapper.Cli.Configuration;

internal static class BackgroundSettings
{
    public static readonly Setting BatchPause = new("batch-pause", "TIME", "The least time between two batches of a background migration")
    {
        Default = "50ms",
    };

    public static readonly Setting ByRole = new("by-role", null, "Leave out the databases that another role migrates") { FlagOnly = true };
}
