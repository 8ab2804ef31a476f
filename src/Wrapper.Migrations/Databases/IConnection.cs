using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Databases;

/// <summary>An open session. Disposing it rolls back what is open and frees the migration lock.</summary>
public interface IConnection : ISqlSession, IDisposable
{
    IDatabase Database { get; }

    /// <summary>True behind a transaction pooler, where nothing but a transaction can be relied on.</summary>
    bool IsPooled { get; }

    /// <summary>False on a replica, and on a file that was opened for reading.</summary>
    bool IsWritable { get; }

    /// <summary>Whether it may show a migration only some time after its commit.</summary>
    bool IsReplica { get; }

    /// <summary>Whether migrations that were committed still wait in an outer transaction for <see cref="Flush"/>.</summary>
    bool HoldsBatch { get; }

    /// <summary>Whether a process that only waits should disconnect between its looks.</summary>
    bool ShouldCloseWhileWaiting();

    /// <summary>Finds the history table, given as <c>name</c> or <c>schema.name</c>, and the journal. Only reads.</summary>
    StateTables Locate(string historyTable);

    /// <summary>Looks for several histories in one round trip, each only where it would be created.</summary>
    IReadOnlyList<StateTables> Glance(IReadOnlyList<string> historyTables) => [.. historyTables.Select(Locate)];

    /// <summary>Equal for two connections to one database, whatever their routes and logins.</summary>
    DatabaseIdentity Identify();

    /// <summary>Who else has the database open, without dbwrap's own processes.</summary>
    IReadOnlyList<string> OtherSessions();

    /// <summary>The statements that let another login read a table, if it needs any.</summary>
    IReadOnlyList<Query> LetRead(TableLocation table, string login);

    /// <summary>The statements that create the schema of a table, if it is missing.</summary>
    IReadOnlyList<Query> PrepareSchema(TableLocation table);

    /// <summary>Takes the migration lock if it is free. Never blocks.</summary>
    /// <param name="toolKeys">Gives the locks of the format's own tool. An engine without advisory locks does not ask.</param>
    bool TryLock(Func<IReadOnlyList<AdvisoryKey>> toolKeys);

    /// <summary>Who holds the migration lock, as well as the engine can tell; null if nobody does.</summary>
    string? DescribeLockHolder(Func<IReadOnlyList<AdvisoryKey>> toolKeys);

    /// <summary>Throws unless the lock has outlasted the commits since it was taken.</summary>
    void ConfirmLock();

    /// <summary>Throws if the connection is gone, and the lock with it.</summary>
    void Ping();

    /// <summary>Opens a migration's transaction on a program's own connection, and lets it share the lock.</summary>
    IGuestTransaction Admit(ISqlSession guest, TimeSpan ddlLockTimeout);

    /// <summary>The sessions that may have been in the way of a guest, for a message.</summary>
    IEnumerable<string> DescribeTransactions(TimeSpan olderThan);

    /// <summary>Runs a user's one query. Whatever it says, it writes nothing.</summary>
    IReadOnlyList<Row> AskOnly(SqlScript query, TimeSpan ddlLockTimeout);

    /// <summary>
    /// Behind a pooler the lock lapses between transactions. If this query then gives a row, another migrator has
    /// worked in between, and the next write fails with <see cref="DatabaseErrorKind.StartOver"/>.
    /// </summary>
    void Fence(Query overtaken);

    /// <summary>Announces a migration. Fails with <see cref="DatabaseErrorKind.StartOver"/> if only a new session is clean enough for it.</summary>
    void Expect(SqlScript script) { }

    /// <summary>Tells the statements of a file that may break a foreign key without the engine stopping them.</summary>
    Func<Statement, bool> MayBreakKeys(SqlScript script) => _ => false;

    /// <summary>What a file that has run left pointing at something that it dropped, where the engine allows that.</summary>
    IEnumerable<string> DescribeDangling(SqlScript script) => [];

    /// <summary>Whether a table, view, index or type, or a column of it, is there for a migration's statements.</summary>
    bool Has(QualifiedName name, string? column);

    /// <summary>Opens a transaction for a migration's statements.</summary>
    IMigrationTransaction Begin(TransactionOptions options);

    /// <summary>Runs one statement outside any transaction.</summary>
    void RunAlone(SqlScript script, Statement statement, TimeSpan ddlLockTimeout);

    /// <summary>Runs dbwrap's own writes as one durable transaction.</summary>
    void Write(params IReadOnlyList<Query> queries);

    /// <summary>
    /// Makes durable what was committed with <see cref="TransactionOptions.MayDeferDurability"/>, and lets other
    /// programs write. The migration lock stays.
    /// </summary>
    void Flush();

    /// <summary>Undoes what a migration's statements did to the session.</summary>
    void ResetSession();

    /// <summary>
    /// Removes what an interrupted or failed run of a statement left behind, and tells what became of it.
    /// </summary>
    StatementRecovery Recover(SqlScript script, Statement statement, string? evidence);

    /// <summary>What <see cref="Recover"/> needs to know of the time before the statement ran.</summary>
    string? GatherEvidence(SqlScript script, Statement statement);
}

/// <param name="Server">Tells one running server, or one file, from another. Null on a replica, which cannot name its primary.</param>
public sealed record DatabaseIdentity(string? Server, string Database)
{
    public bool MayBe(DatabaseIdentity other) => Database == other.Database && (Server ?? other.Server) == (other.Server ?? Server);
}

/// <summary>A transaction in which a program's migration runs. Disposing it before <see cref="Committed"/> ends its session.</summary>
public interface IGuestTransaction : IDisposable
{
    /// <summary>The checks that the engine's own transactions make before their commit.</summary>
    void Check();

    void Committed();
}

public enum StatementRecovery
{
    RunAgain,
    Completed,
    InDoubt,
}

/// <param name="Script">The file whose statements will run.</param>
public sealed record TransactionOptions(SqlScript Script)
{
    /// <summary>The file's own <c>BEGIN</c> and <c>SET TRANSACTION</c> statements, which must come before any query.</summary>
    public IReadOnlyList<Statement> Opening { get; init; } = [];

    /// <summary>How long a statement may queue for a table lock; zero is for ever.</summary>
    public TimeSpan DdlLockTimeout { get; init; }

    /// <summary>More migrations follow, and <see cref="IConnection.Flush"/> or a durable commit will cover this one.</summary>
    public bool MayDeferDurability { get; init; }

    /// <summary>The file goes on after this transaction, so what it did to the session stays.</summary>
    public bool KeepsSession { get; init; }

    /// <summary>With <see cref="KeepsSession"/>: so does what it set for the transaction alone, if the engine can list it.</summary>
    public bool KeepsLocalSettings { get; init; }

    /// <summary>For a part of a file that <see cref="IConnection.MayBreakKeys"/> is true of.</summary>
    public ForeignKeyCheck? Keys { get; init; }
}

/// <param name="Before">Set while earlier parts have left keys broken: the engine's note of the violations that are not the file's.</param>
public sealed record ForeignKeyCheck(string? Before, bool MayStayBroken);

/// <summary>Disposing it without a commit rolls it back, and puts the session as it was, so that it can be tried again.</summary>
public interface IMigrationTransaction : ISqlSession, IDisposable
{
    /// <summary>Runs a migration's statements as they are written, and gives the number of rows that they changed.</summary>
    long Run(SqlScript script, IReadOnlyList<Statement> statements);

    /// <summary>Runs INSERTs that differ from the last ones only in their values, and keeps nothing of them in memory.</summary>
    void InsertMore(SqlScript rows);

    /// <summary>Makes the check of <see cref="TransactionOptions.Keys"/> ahead of the commit.</summary>
    /// <returns>The next part's <see cref="ForeignKeyCheck.Before"/>.</returns>
    string? CheckKeys() => null;

    /// <summary>The file's own <c>ROLLBACK</c>, which leaves in the session what a rollback does not undo.</summary>
    void RollBack();

    /// <summary>Checks deferred constraints, runs the bookkeeping as the login's own role, and commits.</summary>
    void Commit(params IReadOnlyList<Query> bookkeeping);

    /// <summary>Runs all of a transaction's statements and commits. An engine may do both in one round trip.</summary>
    void RunAndCommit(IReadOnlyList<Statement> statements, Func<IReadOnlyList<Query>> bookkeeping);
}
