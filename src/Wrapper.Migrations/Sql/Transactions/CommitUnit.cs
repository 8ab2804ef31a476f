using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Sql.Transactions;

/// <summary>
/// A group of consecutive statements in a migration file that commit together, or one statement that runs outside any transaction.
/// </summary>
/// <param name="Body">
/// The statements to run. dbwrap ends the transaction itself, so the file's commit or rollback is not among them.
/// </param>
/// <param name="NextStatementIndex">
/// The index of the file's first statement after the unit, which is also the number of statements done by then.
/// </param>
public sealed record CommitUnit(IReadOnlyList<Statement> Body, int NextStatementIndex)
{
    /// <summary>
    /// The statements that must run before dbwrap sends any query of its own in the transaction: the file's <c>BEGIN</c>, and
    /// everything up to the last statement that sets a mode of the transaction.
    /// </summary>
    public IReadOnlyList<Statement> Opening { get; init; } = [];

    /// <summary>Whether the unit is one statement that cannot run in a transaction.</summary>
    public bool RunsAlone { get; init; }

    /// <summary>
    /// Whether the statements stand outside any <c>BEGIN … COMMIT</c> of the file. dbwrap then chooses where they commit.
    /// </summary>
    public bool IsLoose { get; init; }

    /// <summary>Whether the file ends the transaction with a rollback.</summary>
    public bool RollsBack { get; init; }
}
