namespace Wrapper.Migrations.Guarding;

/// <summary>What dbwrap does about a migration that drops or truncates a table which has rows.</summary>
public enum GuardMode
{
    Refuse,
    Warn,
    Off,
}

/// <summary>The operator's settings for the <see cref="DataGuard"/>.</summary>
/// <param name="Mode">
/// Null to use the default. The default is <c>Refuse</c> for dbwrap's own folder format, and <c>Warn</c> for the formats of other tools.
/// </param>
/// <param name="AllowDrop">The versions or names of the migrations that are allowed to remove rows, as the operator typed them.</param>
public sealed record GuardOptions(GuardMode? Mode, IReadOnlyList<string> AllowDrop);
