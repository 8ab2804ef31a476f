namespace Wrapper.Migrations.Guarding;

/// <summary>What the data guard does about a migration that removes a table with rows.</summary>
public enum GuardMode
{
    Refuse,
    Warn,
    Off,
}

/// <summary>The operator's settings for the <see cref="DataGuard"/>.</summary>
/// <param name="Mode">Null to use the default of the folder's format.</param>
/// <param name="AllowDrop">The versions or names of the migrations that may remove rows, as the operator typed them.</param>
public sealed record GuardOptions(GuardMode? Mode, IReadOnlyList<string> AllowDrop);
