namespace Wrapper.Cli.Configuration;

/// <summary>
/// The subject of a <see cref="Setting"/>. The help and the reference show one heading for each topic, in the order of this list.
/// The topics that most users need come first.
/// </summary>
internal enum SettingTopic
{
    /// <summary>A flag that only says what one command should do this time, such as <c>--to</c>.</summary>
    SingleCommand,
    Connection,
    Folder,
    Waiting,
    Roles,
    ExternalMigrator,
    Safety,
    Output,
    ConfigAndLogs,
    Variables,
    Steps,
    ApplicationCommand,
    Users,
    Supervising,
    Health,
    StatusPage,
    Lint,
    Drift,
    Releases,
    Background,
}
