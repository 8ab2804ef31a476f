namespace Wrapper.Migrations.Sql.Statements;

/// <summary>
/// Finds the statements that a script undoes itself. In <c>SAVEPOINT s; DROP TABLE a; ROLLBACK TO s; DROP TABLE b</c>, the first
/// drop is rolled back. The finder goes through the script once, and keeps the start of the transaction and a stack of savepoints.
/// </summary>
internal sealed class RollbackFinder
{
    private readonly SqlScript script;
    private readonly HashSet<Statement> rolledBackStatements = [];
    private readonly List<Savepoint> savepoints = [];

    /// <summary>The index of the statement that began the open transaction. Null while the script has not begun a transaction.</summary>
    private int? transactionStart;

    private RollbackFinder(SqlScript script) => this.script = script;

    public static HashSet<Statement> FindRolledBackStatements(SqlScript script)
    {
        var finder = new RollbackFinder(script);
        for (var index = 0; index < script.Statements.Count; index++)
        {
            finder.TrackStatement(script.Analyze(script.Statements[index]).Transaction, index);
        }

        return finder.rolledBackStatements;
    }

    private void TrackStatement(TransactionControl control, int index)
    {
        switch (control.Action)
        {
            case TransactionAction.Begin:
                transactionStart ??= index;
                break;
            case TransactionAction.Commit or TransactionAction.Rollback:
                EndTransaction(control, index);
                break;
            case TransactionAction.Savepoint:
                savepoints.Add(new Savepoint(control.SavepointName, index));
                break;
            case TransactionAction.ReleaseSavepoint or TransactionAction.RollbackToSavepoint:
                ReleaseOrRollBackToSavepoint(control, index);
                break;
        }
    }

    private void EndTransaction(TransactionControl control, int index)
    {
        // Statements outside the script's own transactions commit one by one, so a rollback without a begin undoes nothing.
        if (control.Action == TransactionAction.Rollback && transactionStart is not null)
        {
            MarkRolledBack(transactionStart.Value, index);
        }

        savepoints.Clear();

        // AND CHAIN begins a new transaction at once.
        transactionStart = control.Chains ? index : null;
    }

    private void ReleaseOrRollBackToSavepoint(TransactionControl control, int index)
    {
        // Several savepoints can have the same name. The name then means the newest of them.
        var position = savepoints.FindLastIndex(savepoint => savepoint.Name == control.SavepointName);
        if (position < 0)
        {
            return;
        }

        // Both actions end the savepoints that were set later. A rollback keeps the named savepoint, and a release ends it too.
        var remainingCount = position;
        if (control.Action == TransactionAction.RollbackToSavepoint)
        {
            MarkRolledBack(savepoints[position].StatementIndex, index);
            remainingCount++;
        }

        savepoints.RemoveRange(remainingCount, savepoints.Count - remainingCount);
    }

    /// <summary>Marks the statements between two indexes, without the statements at those indexes.</summary>
    private void MarkRolledBack(int startIndex, int rollbackIndex)
    {
        for (var index = startIndex + 1; index < rollbackIndex; index++)
        {
            var statement = script.Statements[index];
            if (!script.Analyze(statement).SurvivesRollback)
            {
                rolledBackStatements.Add(statement);
            }
        }
    }

    private sealed record Savepoint(string? Name, int StatementIndex);
}
