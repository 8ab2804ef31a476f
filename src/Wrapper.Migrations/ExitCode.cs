namespace Wrapper.Migrations;

/// <summary>
/// The exit codes with which dbwrap reports its own result. Users' scripts depend on the numbers, so the numbers never change.
/// </summary>
public enum ExitCode
{
    Success = 0,

    /// <summary>A checking command, such as <c>dbwrap lint</c>, ran to its end and found a problem.</summary>
    CheckFailed = 1,

    /// <summary>A flag, a setting or a step (an extra command that the user has configured) is wrong.</summary>
    Usage = 64,

    /// <summary>The migration files are invalid, or they do not match what the database has recorded.</summary>
    InvalidMigrations = 65,

    /// <summary>The database or another service cannot be reached, or refuses access.</summary>
    Unavailable = 69,

    /// <summary>A migration or a step failed.</summary>
    Failed = 70,

    /// <summary>A time limit ran out. A later attempt might succeed.</summary>
    TimedOut = 75,
}
