namespace Wrapper.Schemas.Comparing;

/// <summary>
/// Where a <see cref="RepairStatement"/> goes in the script that <c>dbwrap drift --sql</c> prints. That script runs all repairs in one
/// transaction. Without <c>--sql</c>, the command prints a report, which shows the statements of each repair separately.
/// </summary>
public enum ScriptPlacement
{
    /// <summary>The statement keeps the position that the planner gave it.</summary>
    InOrder,

    /// <summary>The statement comes before all other statements. On PostgreSQL it even comes before the transaction begins.</summary>
    First,

    /// <summary>
    /// The statement appears only in the report. For example, the report puts <c>BEGIN</c> before a repair so that the user can run that
    /// repair alone. The script does not need that statement, because the script has one <c>BEGIN</c> for all repairs.
    /// </summary>
    Omitted,
}
