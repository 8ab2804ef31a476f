using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Sql.Transactions;

/// <summary>The reasons for which the statements of a file may commit one by one.</summary>
internal enum CommitMode
{
    /// <summary>The statements commit one by one only if one of them makes that necessary.</summary>
    Inferred,

    /// <summary>The file asks for it with a directive.</summary>
    Declared,

    /// <summary>The file was written for one transaction, but the server has refused to run it in one.</summary>
    Forced,
}

/// <summary>
/// Says where a SQL file commits. A file runs in one transaction wherever that is possible, and otherwise in several commit units.
/// </summary>
/// <param name="Script">
/// The script to run. Its statements have the same offsets as the file's, but <see cref="CommitUnitMerger"/> may have changed a
/// setting for one transaction into a setting for the session.
/// </param>
public sealed record TransactionPlan(SqlScript Script, IReadOnlyList<CommitUnit> Units)
{
    /// <summary>
    /// Whether the file was written for one transaction, although it runs in several. Whatever its functions set "for this
    /// transaction" is then meant for the whole file.
    /// </summary>
    public bool StandsForOneTransaction { get; init; }

    /// <summary>Whether the whole file is one transaction that commits.</summary>
    public bool IsAtomic => Units.Count == 1 && !Units[0].RunsAlone && !Units[0].RollsBack;

    /// <summary>Works out the plan of a script.</summary>
    /// <param name="stepwise">Whether the file declares that the statements outside its own transactions commit one by one.</param>
    /// <exception cref="WrapperException">The file cannot run as its author meant it.</exception>
    public static TransactionPlan Infer(SqlScript script, bool stepwise) =>
        Infer(script, stepwise ? CommitMode.Declared : CommitMode.Inferred);

    internal static TransactionPlan Infer(SqlScript script, CommitMode mode) => new TransactionPlanner(script, mode).Plan();

    /// <summary>Whether a unit ends after this many statements, so that the file can be resumed there.</summary>
    internal bool HasBreakAfter(int statementCount) => statementCount == 0 || Units.Any(unit => unit.NextStatementIndex == statementCount);
}
