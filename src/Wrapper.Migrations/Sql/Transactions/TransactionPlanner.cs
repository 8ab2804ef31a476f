using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Sql.Transactions;

/// <summary>
/// Divides a SQL file into commit units, which are groups of statements that commit together. Each <c>BEGIN … COMMIT</c> in the file
/// becomes one unit. Each statement outside those transactions becomes a "loose" unit of its own. <see cref="CommitUnitMerger"/> then joins
/// the loose units that need each other. A file that has no reason to commit in between is a single unit.
/// </summary>
internal sealed class TransactionPlanner(SqlScript script, CommitMode mode)
{
    private readonly IReadOnlyList<Statement> statements = script.Statements;
    private readonly List<CommitUnit> units = [];

    /// <summary>The index at which the file's open transaction starts. Null between the file's transactions.</summary>
    private int? transactionStart;

    /// <summary>
    /// The <c>BEGIN</c> and <c>SET TRANSACTION</c> statements of the previous transaction, if it ended with <c>AND CHAIN</c>. The next
    /// transaction repeats them, so that it has the same modes, such as the isolation level.
    /// </summary>
    private IReadOnlyList<Statement> inheritedOpening = [];

    public TransactionPlan Plan()
    {
        RefusePreparedTransaction();
        if (FitsInOneTransaction())
        {
            return new TransactionPlan(script, [CreateUnit(0, statements.Count)]);
        }

        // A file can assume that a transaction is already open. That transaction then starts at statement 0.
        var expectsOuterTransaction = ExpectsOuterTransaction();
        transactionStart = expectsOuterTransaction ? 0 : null;
        for (var index = 0; index < statements.Count; index++)
        {
            AddStatement(index);
        }

        if (transactionStart is not null)
        {
            AddUnclosedTransaction(transactionStart.Value, expectsOuterTransaction);
        }

        // A file that has neither transactions of its own nor "no-transaction" (CommitMode.Declared) was written to run as one transaction.
        var hasOwnTransactions = units.Exists(unit => !unit.IsLoose && !unit.RunsAlone);
        var plan = new CommitUnitMerger(script, units, mode).Merge(CreateUnit);
        return plan with { StandsForOneTransaction = mode != CommitMode.Declared && !hasOwnTransactions };
    }

    private static bool InterruptsTransaction(StatementAnalysis analysis) =>
        analysis.Transaction.BeginsOrEndsTransaction || !analysis.CanRunInTransaction;

    private StatementAnalysis AnalyzeAt(int index) => script.Analyze(statements[index]);

    /// <summary>Throws for <c>PREPARE TRANSACTION</c>, which would leave a transaction open after the migration has ended.</summary>
    private void RefusePreparedTransaction()
    {
        foreach (var statement in statements)
        {
            if (script.Analyze(statement).Transaction.Action == TransactionAction.Prepare)
            {
                throw CreateRefusal(statement, "a prepared transaction would outlive the migration", "Use COMMIT.");
            }
        }
    }

    private bool FitsInOneTransaction()
    {
        if (statements.Count == 0 || IsOneExplicitTransaction())
        {
            return true;
        }

        return mode == CommitMode.Inferred && !statements.Select(script.Analyze).Any(InterruptsTransaction);
    }

    /// <summary>
    /// Whether the file has the form <c>BEGIN; …; COMMIT;</c>, as many dumps do. Only settings are allowed before and after.
    /// </summary>
    private bool IsOneExplicitTransaction()
    {
        var analyses = statements.Select(script.Analyze).Where(analysis => analysis.Kind != StatementKind.Setting).ToList();
        if (analyses.Count < 2 || analyses[0].Transaction.Action != TransactionAction.Begin)
        {
            return false;
        }

        var ending = analyses[^1].Transaction;
        var endsWithCommit = ending.Action == TransactionAction.Commit && !ending.Chains;
        return endsWithCommit && !analyses[1..^1].Exists(InterruptsTransaction);
    }

    /// <summary>
    /// Whether the file commits a transaction that it never began. Such a file was written for a tool that sends the <c>BEGIN</c> itself.
    /// </summary>
    private bool ExpectsOuterTransaction()
    {
        var firstInterruption = statements.Select(script.Analyze).FirstOrDefault(InterruptsTransaction);
        return mode == CommitMode.Inferred && firstInterruption?.Transaction.Action == TransactionAction.Commit;
    }

    private void AddStatement(int index)
    {
        var analysis = AnalyzeAt(index);
        if (analysis.Transaction.Action == TransactionAction.Begin)
        {
            transactionStart ??= index;
        }
        else if (analysis.Transaction.EndsTransaction)
        {
            EndTransaction(index, analysis.Transaction);
        }
        else if (transactionStart is null)
        {
            var runsAlone = !analysis.CanRunInTransaction;
            units.Add(new CommitUnit([statements[index]], NextStatementIndex: index + 1) { RunsAlone = runsAlone, IsLoose = !runsAlone });
        }
        else if (!analysis.CanRunInTransaction)
        {
            const string problem = "this cannot run inside the transaction that the file has opened";
            throw CreateRefusal(statements[index], problem, "Move it behind the COMMIT.");
        }
    }

    private void EndTransaction(int index, TransactionControl ending)
    {
        var unit = CreateExplicitUnit(transactionStart ?? index, index + 1);
        units.Add(unit with { RollsBack = ending.Action == TransactionAction.Rollback });

        if (ending.Chains)
        {
            transactionStart = index + 1;
            inheritedOpening = unit.Opening.Where(statement => script.Analyze(statement).Transaction.SetsUpTransaction).ToList();
        }
        else
        {
            transactionStart = null;
            inheritedOpening = [];
        }
    }

    /// <summary>
    /// Adds a unit for the transaction that is still open at the end of the file. Throws if that is a <c>BEGIN</c> whose <c>COMMIT</c>
    /// was forgotten. A file of the form <c>COMMIT; …; BEGIN;</c> is fine, because it expects its tool to commit.
    /// </summary>
    private void AddUnclosedTransaction(int start, bool expectsOuterTransaction)
    {
        var hasOwnBegin = start < statements.Count && AnalyzeAt(start).Transaction.Action == TransactionAction.Begin;
        if (hasOwnBegin && !expectsOuterTransaction)
        {
            throw CreateRefusal(statements[start], "this transaction is never closed", "End it with COMMIT, or remove the BEGIN.");
        }

        units.Add(CreateExplicitUnit(start, statements.Count));
    }

    /// <summary>Creates the unit for one of the file's own transactions.</summary>
    private CommitUnit CreateExplicitUnit(int start, int end)
    {
        var unit = CreateUnit(start, end);
        return unit with { Opening = [.. inheritedOpening, .. unit.Opening] };
    }

    /// <summary>Creates one unit of the statements from one index up to, but not including, another index.</summary>
    private CommitUnit CreateUnit(int start, int end)
    {
        var bodyStart = FindBodyStart(start, end);
        var opening = statements.Take(start..bodyStart).ToList();
        var body = statements.Take(bodyStart..end).Where(statement => !InterruptsTransaction(script.Analyze(statement))).ToList();
        return new CommitUnit(body, NextStatementIndex: end) { Opening = opening };
    }

    /// <summary>
    /// Finds the index after the last opening statement, such as <c>BEGIN</c> or <c>SET TRANSACTION</c>. Settings can appear between such
    /// statements.
    /// </summary>
    private int FindBodyStart(int start, int end)
    {
        var bodyStart = start;
        for (var index = start; index < end; index++)
        {
            var analysis = AnalyzeAt(index);
            if (analysis.Transaction.SetsUpTransaction)
            {
                bodyStart = index + 1;
            }
            else if (analysis.Kind != StatementKind.Setting)
            {
                break;
            }
        }

        return bodyStart;
    }

    private WrapperException CreateRefusal(Statement statement, string problem, string nextStep) =>
        new(ExitCode.InvalidMigrations, script.Source.Describe(statement.Start, problem), nextStep);
}
