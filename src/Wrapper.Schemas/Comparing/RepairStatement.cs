namespace Wrapper.Schemas.Comparing;

/// <summary>
/// One SQL statement that brings the actual schema closer to the expected schema. An engine's repair planner writes these statements, and
/// <c>dbwrap drift</c> prints them for the user to run. dbwrap never runs them itself.
/// </summary>
/// <param name="Sql">The statement, without the closing semicolon.</param>
/// <param name="IsDestructive">Whether the statement can lose stored data.</param>
public sealed record RepairStatement(string Sql, bool IsDestructive = false)
{
    /// <summary>The differences that the statement helps to repair.</summary>
    public IReadOnlyList<Difference> Causes { get; init; } = [];

    /// <summary>
    /// The subset of <see cref="Causes"/> that makes the statement destructive. Null means all of them. For example, rebuilding a table can
    /// repair several columns, but only the removal of an unexpected column loses data.
    /// </summary>
    public IReadOnlyList<Difference>? DataLossCauses { get; init; }

    public ScriptPlacement Placement { get; init; }

    /// <summary>
    /// An SQL condition that is true once the statement has succeeded, or null if no check is needed. In SQLite, a transaction continues
    /// after a failed statement. The repair script therefore tests these conditions before it commits.
    /// </summary>
    public string? SuccessCondition { get; init; }

    /// <summary>Returns the statement as the user sees it, such as <c>DROP TABLE users_backup; -- DESTRUCTIVE</c>.</summary>
    public override string ToString() => IsDestructive ? $"{Sql}; -- DESTRUCTIVE" : $"{Sql};";
}
