namespace Wrapper.SqlParsing.Grammar;

/// <summary>Reads the statements that control transactions and savepoints, such as <c>ROLLBACK WORK AND CHAIN</c>.</summary>
internal static class TransactionReader
{
    /// <summary>Returns what the statement does to the transaction, or null if it is a statement of another kind.</summary>
    public static TransactionControl? Read(TokenReader reader)
    {
        if (reader.TryRead("BEGIN") || reader.TryRead("START", "TRANSACTION"))
        {
            return new TransactionControl(TransactionAction.Begin);
        }

        if (reader.TryReadAny("COMMIT", "END"))
        {
            // AND CHAIN begins a new transaction at once.
            var chains = reader.SkipPast("AND", "CHAIN");
            return new TransactionControl(TransactionAction.Commit) { Chains = chains };
        }

        if (reader.TryReadAny("ROLLBACK", "ABORT"))
        {
            return ReadRollback(reader);
        }

        if (reader.TryRead("SAVEPOINT"))
        {
            return new TransactionControl(TransactionAction.Savepoint) { SavepointName = reader.ReadIdentifier() };
        }

        if (reader.TryRead("RELEASE"))
        {
            return new TransactionControl(TransactionAction.ReleaseSavepoint) { SavepointName = ReadSavepointName(reader) };
        }

        return reader.TryRead("PREPARE", "TRANSACTION") ? new TransactionControl(TransactionAction.Prepare) : null;
    }

    private static TransactionControl ReadRollback(TokenReader reader)
    {
        // A search that finds nothing moves its reader to the end, so the first search uses a copy.
        var lookahead = reader.Clone();
        var chains = lookahead.SkipPast("AND", "CHAIN");
        if (reader.SkipPast("TO"))
        {
            return new TransactionControl(TransactionAction.RollbackToSavepoint) { SavepointName = ReadSavepointName(reader) };
        }

        return new TransactionControl(TransactionAction.Rollback) { Chains = chains };
    }

    /// <summary>Reads <c>name</c> or <c>SAVEPOINT name</c>. A savepoint can itself be called "savepoint".</summary>
    private static string? ReadSavepointName(TokenReader reader)
    {
        var firstWord = reader.ReadIdentifier();
        var secondWord = reader.ReadIdentifier();
        return secondWord ?? firstWord;
    }
}
