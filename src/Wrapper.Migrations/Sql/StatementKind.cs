namespace Wrapper.Migrations.Sql;

/// <summary>What a statement has to do with transactions and the session.</summary>
public enum StatementKind
{
    Plain,

    /// <summary>Changes only the session, so it can be repeated when a half-run file goes on.</summary>
    Setting,

    /// <summary>Sets the mode of the transaction, and must come before any query in it.</summary>
    TransactionMode,
    Begin,
    Commit,
    CommitAndChain,
    Rollback,

    /// <summary>Cannot run inside a transaction.</summary>
    Alone,
}

public static class StatementKinds
{
    public static StatementKind KindOf(this SqlScript script, Statement statement)
    {
        var words = script.Read(statement);
        if (words.IsAny("INSERT", "UPDATE", "DELETE"))
        {
            return StatementKind.Plain;
        }

        if (words.TryRead("BEGIN") || words.TryRead("START", "TRANSACTION"))
        {
            return StatementKind.Begin;
        }

        if (words.TryReadAny("COMMIT", "END"))
        {
            return words.Is("PREPARED") ? StatementKind.Alone
                : words.SkipPast("AND", "CHAIN") ? StatementKind.CommitAndChain
                : StatementKind.Commit;
        }

        if (words.TryReadAny("ROLLBACK", "ABORT"))
        {
            return words.Is("PREPARED") ? StatementKind.Alone
                : words.SkipPast("TO") ? StatementKind.Plain
                : StatementKind.Rollback;
        }

        return script.Syntax.KindOf(words);
    }
}
