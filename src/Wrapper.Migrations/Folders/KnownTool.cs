namespace Wrapper.Migrations.Folders;

/// <summary>A migration tool that dbwrap can tell and start, though it cannot run that tool's migrations itself.</summary>
/// <param name="Check">Null if no command is known that tells whether the schema is current.</param>
public sealed record KnownTool(string Name, string Migrate, string? Check)
{
    /// <summary>
    /// Any one of them tells its folder. <c>NAME</c> is an entry, with <c>*</c> for any text and <c>#</c> for any that starts with a
    /// digit, and <c>&amp;</c> joins several. <c>NAME:TEXT</c> is a text near the top of most migrations. <c>#/NAME</c> lies in a
    /// numbered folder. <c>/PATH</c> ends the folder's own path.
    /// </summary>
    public string[] Signs { get; init; } = [];

    /// <summary>Its history: <c>NAME</c>, <c>SCHEMA.NAME</c> or, where tools share a name, <c>NAME:LAST_COLUMN</c>.</summary>
    public string[] Tables { get; init; } = [];

    /// <summary>Whether dbwrap's tests run these commands with the real tool.</summary>
    public bool IsTested { get; init; }

    /// <summary>Whether its files do the same when they are run as plain SQL.</summary>
    public bool IsPlainSql { get; init; }

    /// <summary>Its check creates the history, so on a new database it would race the migrator.</summary>
    public bool CheckWrites { get; init; }

    public string Advice =>
        $"Let dbwrap start {Name}{(IsTested ? "" : " (these commands are untested)")}: --migrate-command {Quote(Migrate)}"
        + (
            Check is null ? "\n  No --check-command is known for it, so roles that do not migrate need --no-schema-wait."
            : CheckWrites ? $"\n  Once it has run on a database, other roles can wait with --check-command {Quote(Check)}"
            : $" --check-command {Quote(Check)}"
        );

    /// <param name="otherWay">Follows the advice.</param>
    public WrapperException Refuse(string folder, string evidence, string otherWay = "") =>
        new(
            ExitCode.Unfit,
            $"{folder} is a folder of {Name}'s, going by {evidence}. dbwrap does not keep that tool's history, and ran nothing.",
            Advice + otherWay
        );

    /// <summary>For a shell.</summary>
    private static string Quote(string command) =>
        command.Contains('\'') ? $"\"{command.Replace("\"", "\\\"").Replace("$", "\\$")}\"" : $"'{command}'";
}
