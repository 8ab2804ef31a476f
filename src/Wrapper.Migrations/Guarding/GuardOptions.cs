namespace Wrapper.Migrations.Guarding;

/// <summary>What dbwrap does about a migration that drops or truncates a table which has rows.</summary>
public enum GuardMode
{
    Refuse,
    Warn,
    Off,
}

/// <summary>The operator's settings for the <see cref="DataGuard"/>.</summary>
/// <param name="Mode">Null to use the default, which depends on the migration tool for which the folder was written.</param>
/// <param name="AllowDrop">The versions or names of the migrations that are allowed to remove rows, as the operator typed them.</param>
public sealed record GuardOptions(GuardMode? Mode, IReadOnlyList<string> AllowDrop);
