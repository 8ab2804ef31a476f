using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Sql.Transactions;

/// <summary>The reasons for which the statements of a file can commit one by one.</summary>
internal enum CommitMode
{
    /// <summary>
    /// The statements commit one by one only if one of them makes that necessary, as <c>CREATE INDEX CONCURRENTLY</c> does.
    /// </summary>
    Inferred,

    /// <summary>The file asks for separate commits, for example with <c>-- dbwrap: no-transaction</c>.</summary>
    Declared,

    /// <summary>The file was written for one transaction, but the server has refused to run it in one.</summary>
    Forced,
}

/// <summary>
/// Says where a SQL file commits. A file runs in one transaction wherever that is possible, and otherwise in several commit units. A unit
/// is a group of statements that commit together.
/// </summary>
/// <param name="Script">
/// The script to run. Its statements have the same offsets as the file's, but <see cref="CommitUnitMerger"/> might have changed a
/// <c>SET LOCAL</c> into a <c>SET</c>, so that the setting survives the commits.
/// </param>
public sealed record TransactionPlan(SqlScript Script, IReadOnlyList<CommitUnit> Units)
{
    /// <summary>
    /// Whether the file was written for one transaction, although it runs in several. A function in such a file might change a setting "for
    /// this transaction". That setting must then last for the whole file.
    /// </summary>
    public bool StandsForOneTransaction { get; init; }

    /// <summary>Whether the whole file is one transaction that commits.</summary>
    public bool IsAtomic => Units.Count == 1 && !Units[0].RunsAlone && !Units[0].RollsBack;

    /// <summary>Computes the plan of a script.</summary>
    /// <param name="stepwise">Whether the file declares that the statements outside any <c>BEGIN … COMMIT</c> commit one by one.</param>
    /// <exception cref="WrapperException">The file cannot run as its author meant it.</exception>
    public static TransactionPlan Infer(SqlScript script, bool stepwise) =>
        Infer(script, stepwise ? CommitMode.Declared : CommitMode.Inferred);

    internal static TransactionPlan Infer(SqlScript script, CommitMode mode) => new TransactionPlanner(script, mode).Plan();

    /// <summary>Whether a unit ends after this many statements, so that the file can be resumed there.</summary>
    internal bool HasBreakAfter(int statementCount) => statementCount == 0 || Units.Any(unit => unit.NextStatementIndex == statementCount);
}
