namespace Wrapper.Migrations.Sql.Statements;

/// <summary>The things that a statement can do to the transaction.</summary>
public enum TransactionAction
{
    None,
    Begin,

    /// <summary>Sets a mode of the transaction, such as its isolation level. This must come before the transaction's first query.</summary>
    SetMode,
    Commit,
    Rollback,

    /// <summary>Ends the first phase of a two-phase commit, which leaves the transaction open beyond the session.</summary>
    Prepare,
    Savepoint,
    ReleaseSavepoint,
    RollbackToSavepoint,
}

/// <summary>What a statement does to the transaction.</summary>
public sealed record TransactionControl(TransactionAction Action)
{
    public static TransactionControl None { get; } = new(TransactionAction.None);

    /// <summary>Whether a commit or a rollback at once begins a new transaction with the same modes (<c>AND CHAIN</c>).</summary>
    public bool Chains { get; init; }

    /// <summary>The savepoint that is set, released or rolled back to. Null for the other actions.</summary>
    public string? SavepointName { get; init; }

    public bool EndsTransaction => Action is TransactionAction.Commit or TransactionAction.Rollback;

    public bool BeginsOrEndsTransaction => Action == TransactionAction.Begin || EndsTransaction;

    /// <summary>Whether the statement begins the transaction or sets one of its modes.</summary>
    public bool SetsUpTransaction => Action is TransactionAction.Begin or TransactionAction.SetMode;
}
