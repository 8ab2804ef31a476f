namespace Wrapper.Cli.Configuration;

/// <summary>
/// The subject of a <see cref="Setting"/>. The help and the reference show one heading for each topic, in the order of this list.
/// The topics that most users need come first.
/// </summary>
internal enum SettingTopic
{
    /// <summary>A flag that belongs to one command and has no other topic, such as <c>--to</c>.</summary>
    SingleCommand,
    Connection,
    Folder,
    Waiting,

    /// <summary>Which of several services applies the migrations, and which services wait.</summary>
    Roles,

    /// <summary>Migrating with the application's own tool, such as Django's.</summary>
    ExternalMigrator,
    Safety,
    Output,
    ConfigAndLogs,
    Variables,

    /// <summary>Extra commands that the user wants dbwrap to run, such as <c>--seed</c>.</summary>
    Steps,
    ApplicationCommand,
    Users,
    Supervising,
    Health,
    StatusPage,
    Lint,

    /// <summary>Schema changes that were made outside the migrations.</summary>
    Drift,
    Releases,
    Background,
}
