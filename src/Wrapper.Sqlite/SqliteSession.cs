using System.Diagnostics;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite;

/// <summary>
/// A connection whose writes are savepoints in an outer BEGIN IMMEDIATE. Quick migrations share one outer transaction,
/// and so one wait for the disk.
/// </summary>
internal sealed class SqliteSession : IConnection
{
    private static readonly TimeSpan ReadPatience = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan WritePatience = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestBatch = TimeSpan.FromMilliseconds(500);

    private readonly SqliteDatabase database;
    private readonly Handle handle;
    private readonly LockFile? lockFile;
    private (SqlScript Script, bool Enforces)? judged;
    private long batchStartedAt;

    public SqliteSession(SqliteDatabase database, Handle handle, DatabaseAccess access, LockFile? lockFile)
    {
        (this.database, this.handle, this.lockFile, IsWritable) = (database, handle, lockFile, access == DatabaseAccess.Write);
        (Pragmas, Audit) = (new PragmaState(handle), new ForeignKeyAudit(handle));
        handle.WaitWhenBusy(ReadPatience);

        // Opening reads nothing. A reader's first query finds a file that is no database; a writer's is the lock.
        handle.Execute(IsWritable ? [new("PRAGMA foreign_keys = OFF")] : [new("PRAGMA query_only = ON"), new("PRAGMA schema_version")]);
    }

    public Engine Engine => database.Engine;

    public IDatabase Database => database;

    public bool IsReplica => false;

    public bool IsPooled => false;

    public bool IsWritable { get; }

    public bool HoldsBatch { get; private set; }

    internal ForeignKeyAudit Audit { get; }

    internal PragmaState Pragmas { get; }

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries) => handle.ReadAll(queries);

    // The file may be created or replaced meanwhile, and a connection costs next to nothing.
    public bool ShouldCloseWhileWaiting() => true;

    public StateTables Locate(string historyTable) => new(Find(historyTable), Find(StateTables.JournalName));

    public DatabaseIdentity Identify() => new(OpenFileFinder.Resolve(database.FilePath), "main");

    public IReadOnlyList<string> OtherSessions() => OpenFileFinder.Of(database.FilePath);

    public IReadOnlyList<Query> LetRead(TableLocation table, string login) => [];

    public IReadOnlyList<Query> PrepareSchema(TableLocation table) => [];

    public bool TryLock(Func<IReadOnlyList<AdvisoryKey>> toolKeys)
    {
        if (lockFile?.TryTake() == false)
        {
            return false;
        }

        try
        {
            BeginOuter();
            handle.WaitWhenBusy(WritePatience);
            return true;
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            lockFile?.Dispose();
            return false;
        }
    }

    public string? DescribeLockHolder(Func<IReadOnlyList<AdvisoryKey>> toolKeys) => lockFile?.Exists == true ? "another dbwrap" : null;

    // The lock file is held throughout, and cannot be lost.
    public void Fence(Query overtaken) { }

    public void ConfirmLock() { }

    public void Ping() { }

    public IGuestTransaction Admit(ISqlSession guest, TimeSpan ddlLockTimeout) => new SqliteGuest(guest);

    public IEnumerable<string> DescribeTransactions(TimeSpan olderThan) => [];

    public IReadOnlyList<Row> AskOnly(SqlScript query, TimeSpan ddlLockTimeout)
    {
        using var rolledBack = IsWritable ? Begin(new TransactionOptions(query)) : null;
        return this.Read(query.Text(query.Statements[0]));
    }

    public Func<Statement, bool> MayBreakKeys(SqlScript script) =>
        !EnforcesKeys(script)
        && (
            script.Statements.Any(statement => script.Mentions(statement, "references"))
            || this.Read("SELECT 1 FROM sqlite_master WHERE type = 'table' AND sql LIKE '%references%' LIMIT 1").Count > 0
        )
            ? statement => ForeignKeyAudit.MayViolate(script, statement)
            : _ => false;

    public IEnumerable<string> DescribeDangling(SqlScript script) => DanglingReferences.Describe(this, script);

    // What lies in an attached database cannot be looked at any more.
    public bool Has(QualifiedName name, string? column) =>
        name.Schema is not (null or "main")
        || (
            column is null
                ? this.Read("SELECT 1 FROM sqlite_master WHERE name = $1 COLLATE NOCASE", name.Name)
                : this.Read("SELECT 1 FROM pragma_table_xinfo($1) WHERE name = $2 COLLATE NOCASE", name.Name, column)
        ).Count > 0;

    public void Expect(SqlScript script) => FileLayout.Apply(handle, script, Flush);

    public IMigrationTransaction Begin(TransactionOptions options)
    {
        var enforces = EnforcesKeys(options.Script);
        if (enforces || (HoldsBatch && (!LooksQuick(options.Script) || Stopwatch.GetElapsedTime(batchStartedAt) > LongestBatch)))
        {
            Flush();
        }

        Pragmas.Remember(options.Script);
        if (!handle.IsInTransaction)
        {
            // SQLite ignores this inside a transaction, as it will the file's own.
            handle.Execute(enforces ? "PRAGMA foreign_keys = ON" : "PRAGMA foreign_keys = OFF");
        }

        BeginOuter();
        return new SqliteTransaction(
            this,
            handle,
            options with
            {
                MayDeferDurability = options.MayDeferDurability && database.Batches && !enforces,
            }
        );
    }

    public void RunAlone(SqlScript script, Statement statement, TimeSpan ddlLockTimeout)
    {
        Flush();
        Pragmas.Remember(script);
        Pragmas.RunAlone(script, statement);
    }

    public void Write(params IReadOnlyList<Query> queries)
    {
        BeginOuter();
        using var transaction = new SqliteTransaction(
            this,
            handle,
            new TransactionOptions(SqlScript.Empty(Engine.Syntax)) { KeepsSession = true }
        );
        transaction.Commit(queries);
    }

    public void Flush()
    {
        if (!handle.IsInTransaction)
        {
            return;
        }

        try
        {
            handle.Execute("COMMIT");
            HoldsBatch = false;
        }
        catch (DatabaseException)
        {
            if (handle.IsInTransaction)
            {
                handle.Execute("ROLLBACK");
            }

            CheckBatch();
            throw;
        }
        finally
        {
            Audit.Forget();
        }
    }

    public void ResetSession() => Pragmas.Restore(commit: Flush);

    public StatementRecovery Recover(SqlScript script, Statement statement, string? evidence) =>
        script.Read(statement) is var words && words.Is("VACUUM") && words.SkipPast("INTO") ? StatementRecovery.InDoubt : StatementRecovery.RunAgain;

    public string? GatherEvidence(SqlScript script, Statement statement) => null;

    public void Dispose()
    {
        handle.Dispose();
        lockFile?.Dispose();
    }

    /// <summary>Leaves a released savepoint in the outer transaction.</summary>
    internal void Defer()
    {
        batchStartedAt = HoldsBatch ? batchStartedAt : Stopwatch.GetTimestamp();
        HoldsBatch = true;
    }

    /// <summary>Some errors make SQLite roll back the outer transaction, and with it migrations that had succeeded.</summary>
    internal void CheckBatch()
    {
        if (HoldsBatch && !handle.IsInTransaction)
        {
            (HoldsBatch, database.Batches) = (false, false);
            throw new DatabaseException(DatabaseErrorKind.StartOver, "SQLite rolled back a batch of migrations, which now run one by one");
        }
    }

    /// <summary>What is applied should be on the disk before a migration begins that may take long, and so be killed.</summary>
    private static bool LooksQuick(SqlScript script) =>
        script.Source.Bytes.Length < 64 * 1024
        && script.Statements.All(statement =>
            script.Read(statement).IsAny("CREATE", "INSERT", "ALTER", "DROP") && !script.Mentions(statement, "select")
        );

    private bool EnforcesKeys(SqlScript script) =>
        (judged = judged?.Script == script ? judged : (script, Pragma.EnforcesKeys(script))).Value.Enforces;

    private TableLocation Find(string table)
    {
        var columns = handle.Read($"PRAGMA main.table_info({SqlQuoting.Identifier(table)})");
        return new(Engine, "main", "main", table, [.. columns.Select(row => row.Text(1))]);
    }

    private void BeginOuter()
    {
        if (!handle.IsInTransaction)
        {
            handle.Execute("BEGIN IMMEDIATE");
        }
    }
}
