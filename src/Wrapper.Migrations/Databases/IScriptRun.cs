using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// One attempt to run one migration file. The methods are the steps that differ between database engines.
/// <see cref="IScriptRunner.Prepare"/> creates an instance.
/// </summary>
/// <remarks>
/// <para>
/// Most files run in one transaction. Any other file is cut into commit units (groups of statements that commit together), and the
/// journal (the <c>dbwrap_log</c> table) records each unit that is done. A later attempt goes on after the last recorded unit.
/// </para>
/// <para>
/// The engine can keep two texts in the journal for that later attempt, and only the engine understands them. The resume note
/// (<see cref="IMigrationTransaction.MakeResumeNote"/>) describes the state between two units. The evidence
/// (<see cref="GatherEvidence"/>) describes the state before a statement that runs outside a transaction, such as
/// <c>CREATE INDEX CONCURRENTLY</c>.
/// </para>
/// </remarks>
public interface IScriptRun
{
    /// <summary>
    /// Chooses the final units for a file that needs several commits. An engine is allowed to merge neighbouring units that must commit
    /// together. By default the units stay as they are.
    /// </summary>
    /// <param name="remainingUnits">The units that no earlier attempt has finished, in order.</param>
    [OptionalCapability]
    IReadOnlyList<CommitUnit> PlanUnits(IReadOnlyList<CommitUnit> remainingUnits) => remainingUnits;

    /// <summary>Opens the transaction of one unit.</summary>
    /// <param name="resumeNote">The note that the previous unit left, or null if it left none.</param>
    IMigrationTransaction BeginUnit(CommitUnit unit, TransactionOptions options, string? resumeNote);

    /// <summary>
    /// Describes the database just before a statement runs outside a transaction. <see cref="Recover"/> later uses this text to determine
    /// whether the statement finished. By default there is no evidence.
    /// </summary>
    [OptionalCapability]
    string? GatherEvidence(SqlScript script, Statement statement) => null;

    /// <summary>
    /// Cleans up after a statement that failed or was interrupted outside a transaction, and returns the statement's outcome.
    /// </summary>
    /// <param name="evidence">The result of <see cref="GatherEvidence"/> from before the statement ran.</param>
    StatementRecovery Recover(SqlScript script, Statement statement, string? evidence);

    /// <summary>
    /// Returns warnings about damage that the finished file has caused without any error from the database. By default there are none.
    /// </summary>
    [OptionalCapability]
    IEnumerable<string> FindWarnings() => [];
}

/// <summary>The outcome of a statement that failed or was interrupted outside a transaction.</summary>
public enum StatementRecovery
{
    /// <summary>The statement has left nothing behind, or is safe to repeat.</summary>
    RunAgain,

    /// <summary>The statement has done all of its work.</summary>
    Completed,

    /// <summary>The engine cannot determine the outcome, so an operator has to decide.</summary>
    InDoubt,
}
