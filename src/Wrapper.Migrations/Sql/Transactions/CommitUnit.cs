using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Sql.Transactions;

/// <summary>
/// A group of consecutive statements in a migration file that commit together, or one statement that runs outside any transaction.
/// </summary>
/// <param name="Body">
/// The statements to run. dbwrap ends the transaction itself, so the file's commit or rollback is not among them.
/// </param>
/// <param name="NextStatementIndex">
/// The index of the first statement after the unit. This is also the number of the file's statements that are done after the unit.
/// </param>
public sealed record CommitUnit(IReadOnlyList<Statement> Body, int NextStatementIndex)
{
    /// <summary>
    /// The statements that open the transaction: the file's <c>BEGIN</c>, and everything up to its last <c>SET TRANSACTION</c>. They must
    /// run before dbwrap sends any query in the transaction.
    /// </summary>
    public IReadOnlyList<Statement> Opening { get; init; } = [];

    /// <summary>Whether the unit is one statement that cannot run in a transaction.</summary>
    public bool RunsAlone { get; init; }

    /// <summary>Whether the statements are outside any <c>BEGIN … COMMIT</c> of the file. dbwrap then chooses where they commit.</summary>
    public bool IsLoose { get; init; }

    /// <summary>Whether the file ends the transaction with a rollback.</summary>
    public bool RollsBack { get; init; }
}
