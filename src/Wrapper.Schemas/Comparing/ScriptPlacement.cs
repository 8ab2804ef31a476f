namespace Wrapper.Schemas.Comparing;

/// <summary>
/// Where a <see cref="RepairStatement"/> goes in the script that <c>dbwrap drift --sql</c> prints. That script runs all repairs in one
/// transaction, while the plain report shows the statements of each repair separately.
/// </summary>
public enum ScriptPlacement
{
    /// <summary>The statement keeps the position that the planner gave it.</summary>
    InOrder,

    /// <summary>The statement comes before all other statements. On some engines it even comes before the transaction begins.</summary>
    First,

    /// <summary>
    /// The script omits the statement. Such a statement, for example <c>BEGIN</c>, makes one repair safe to run separately. The script
    /// has statements of the same kind around all of the repairs together.
    /// </summary>
    Omitted,
}
