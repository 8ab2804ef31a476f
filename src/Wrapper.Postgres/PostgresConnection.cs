using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Schemas;
using Wrapper.Migrations.Sql;
using Wrapper.Postgres.Describing;

namespace Wrapper.Postgres;

/// <summary>
/// A session. Directly on the server it holds the migration lock itself. Behind a pooler a transaction has to hold it,
/// so one is always open, and each commit opens the next and takes the lock again in the same round trip.
/// </summary>
internal sealed class PostgresConnection : IConnection
{
    private static readonly Query BeginQuery = new("BEGIN");
    private static readonly Query[] OpenHolder = [new("BEGIN ISOLATION LEVEL READ COMMITTED"), new("SET LOCAL idle_in_transaction_session_timeout = 0")];

    private readonly Wire wire;
    private readonly PostgresAddress address;
    private readonly string database;
    private readonly string? currentSchema;
    private IReadOnlyList<AdvisoryKey>? heldKeys;
    private Query? overtaken;
    private string? startOverReason;
    private string? lockedSince;
    private bool isBroken;
    private bool isSetUp;
    private bool hasStaleDefaults;
    private bool awaitsDurability;
    private long roomCheckedAt;

    private PostgresConnection(Wire wire, PostgresAddress address, TimeSpan timeout)
    {
        (this.wire, this.address) = (wire, address);
        var facts = wire.Read([new("SELECT pg_backend_pid(), pg_is_in_recovery(), current_database(), current_schema()")], timeout)[0][0];
        (Backend, IsWritable, database, currentSchema) = ((int)facts.Number(0), !facts.Flag(1), facts.Text(2), facts[3]);
        IsPooled = Backend != wire.ProcessId && !address.KeepsSessions;
    }

    public SqlDialect Dialect => SqlDialect.Postgres;

    public bool IsPooled { get; }

    public bool IsWritable { get; }

    public bool HoldsBatch => false;

    /// <summary>Whether a transaction is open between migrations, to hold the lock.</summary>
    internal bool IsHeldByTransaction => IsPooled && heldKeys is not null && startOverReason is null;

    /// <summary>Ends this session from another one, if it took the lock and then broke: the server may not have noticed.</summary>
    public Query? Eviction => lockedSince is not null && isBroken
        ? new("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid = $1 AND extract(epoch FROM backend_start)::text = $2", Backend, lockedSince)
        : null;

    private int Backend { get; }

    /// <param name="connect">Logs in, within the given time.</param>
    public static PostgresConnection Open(Func<TimeSpan, Wire> connect, PostgresAddress address, TimeSpan timeout)
    {
        var wire = connect(timeout);
        try
        {
            var connection = new PostgresConnection(wire, address, timeout);
            wire.Watch(() => connect(Watchdog.ProbeTimeout), connection.IsPooled ? null : connection.Backend);
            return connection;
        }
        catch
        {
            wire.Dispose();
            throw;
        }
    }

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries)
    {
        try
        {
            return wire.Read(queries);
        }
        catch (DatabaseException) when (IsHeldByTransaction)
        {
            RollBack();
            throw;
        }
    }

    public bool ShouldCloseWhileWaiting()
    {
        if (IsPooled || (roomCheckedAt != 0 && Stopwatch.GetElapsedTime(roomCheckedAt) < TimeSpan.FromSeconds(1)))
        {
            return false;
        }

        roomCheckedAt = Stopwatch.GetTimestamp();
        return this.Read("""
            SELECT 2 * (SELECT sum(numbackends) FROM pg_catalog.pg_stat_database) > least(
              current_setting('max_connections')::int,
              (SELECT nullif(rolconnlimit, -1) FROM pg_catalog.pg_roles WHERE rolname = session_user),
              (SELECT nullif(datconnlimit, -1) FROM pg_catalog.pg_database WHERE datname = current_database()))
            """)[0].Flag(0);
    }

    public StateTables Locate(string historyTable) => StateLocator.Locate(this, address, database, currentSchema, historyTable);

    public SchemaDescription Describe(StateTables ignore) => PostgresDescriber.Describe(this, ignore);

    // CREATE SCHEMA IF NOT EXISTS needs the privilege even where the schema is there.
    public IReadOnlyList<Query> PrepareSchema(TableLocation table) =>
        this.Read("SELECT 1 FROM pg_catalog.pg_namespace WHERE nspname = $1", table.Schema).Count > 0
            ? []
            : [new($"CREATE SCHEMA {SqlQuoting.Identifier(table.Schema)}")];

    public bool TryLock(IReadOnlyList<AdvisoryKey> keys)
    {
        var isTaken = wire.Read([.. IsPooled ? OpenHolder : [], AdvisoryLocks.Try(keys, forTransaction: IsPooled)])[^1][0].Flag(0);
        if (isTaken)
        {
            heldKeys = keys;
            var started = new Query("SELECT extract(epoch FROM backend_start)::text FROM pg_catalog.pg_stat_get_activity(pg_backend_pid())");
            lockedSince = IsPooled ? null : wire.Read([started, .. SessionState.HoldLock(wire.ServerMajor)])[0][0][0];
        }
        else if (IsPooled || keys.Count > 1)
        {
            wire.Read([new(IsPooled ? "ROLLBACK" : "SELECT pg_catalog.pg_advisory_unlock_all()")]);
        }

        return isTaken;
    }

    public string? DescribeLockHolder(IReadOnlyList<AdvisoryKey> keys) => AdvisoryLocks.DescribeHolder(this, keys);

    public void Fence(Query overtaken) => this.overtaken = overtaken;

    public IMigrationTransaction Begin(TransactionOptions options)
    {
        RequireLock();
        if (!IsPooled)
        {
            return new PostgresTransaction(this, wire, options, [BeginQuery, .. SetUp(options.DdlLockTimeout)]);
        }

        var setUp = SessionState.SetUp(address, wire.ServerMajor, options.DdlLockTimeout, local: true);
        if (options.Opening.Count == 0)
        {
            return new PostgresTransaction(this, wire, options, IsHeldByTransaction ? setUp : [BeginQuery, .. setUp]);
        }

        // The file sets the transaction's mode, which only a transaction that has run no query allows.
        wire.Run([new("COMMIT"), BeginQuery, .. setUp], options.Script, options.Opening);
        CheckLock(wire.Read(TakeLockAgain()));
        RequireLock();
        return new PostgresTransaction(this, wire, options with { Opening = [] }, []);
    }

    public void RunAlone(SqlScript script, Statement statement, TimeSpan ddlLockTimeout)
    {
        RequireLock();
        wire.Read(SetUp(ddlLockTimeout));
        var isSetting = script.KindOf(statement) == StatementKind.Setting;
        WithLockTimeout(isSetting ? null : ddlLockTimeout, () =>
        {
            new IndexRecovery(this, script, statement).ClearTheWay();
            try
            {
                wire.Run([], script, [statement]);
            }
            catch (DatabaseException error) when (error.Fault == Fault.Contended)
            {
                throw WithBlockers(error, script);
            }
        });
        NoteSideEffects(script, [statement], isFileOver: false);
    }

    public void Write(params IReadOnlyList<Query> queries)
    {
        RequireLock(unlessOnlyStale: true);
        try
        {
            End([.. IsHeldByTransaction ? [] : (Query[])[BeginQuery], .. SessionState.ActAsLogin(), .. queries], durable: true);
        }
        catch (DatabaseException)
        {
            RollBack();
            throw;
        }
    }

    /// <summary>A commit that waits for the disk covers all before it, but only a transaction that has written does wait.</summary>
    public void Flush()
    {
        if (awaitsDurability)
        {
            Write(new Query("SELECT pg_catalog.txid_current()"));
        }
    }

    public void ResetSession()
    {
        if (!IsPooled)
        {
            wire.Read(ResetQueries(null));
        }
    }

    public Recovery Recover(SqlScript script, Statement statement, string? evidence)
    {
        var recovery = Recovery.InDoubt;
        WithSearchPath(() => WithLockTimeout(TimeSpan.Zero, () => recovery = new IndexRecovery(this, script, statement).Recover(evidence)));
        return recovery;
    }

    public string? GatherEvidence(SqlScript script, Statement statement)
    {
        string? evidence = null;
        WithSearchPath(() => evidence = new IndexRecovery(this, script, statement).GatherEvidence());
        return evidence;
    }

    /// <summary>A pooler would find the open transaction and throw its server connection away.</summary>
    public void Dispose()
    {
        if (IsHeldByTransaction)
        {
            heldKeys = null;
            RollBack();
        }

        isBroken |= heldKeys is not null && !wire.IsOpen;
        heldKeys = null;
        wire.Dispose();
    }

    internal List<Query> ResetQueries(SqlScript? script)
    {
        isSetUp = false;
        return [.. SessionState.Reset(script), .. IsPooled || heldKeys is null ? [] : SessionState.HoldLock(wire.ServerMajor)];
    }

    /// <summary>Runs the last queries of the open transaction and commits it.</summary>
    internal void End(IReadOnlyList<Query> queries, bool durable)
    {
        var wasHeld = IsHeldByTransaction;
        var results = wire.Read(
            [.. queries, .. durable ? [] : (Query[])[new("SET LOCAL synchronous_commit = off")], new("COMMIT"), .. wasHeld ? Reopen() : []]);
        awaitsDurability = !durable;
        if (wasHeld)
        {
            CheckLock(results);
        }
    }

    /// <param name="undidSetUp">The transaction held the statements of <see cref="SetUp"/>.</param>
    internal void RollBack(bool undidSetUp = false)
    {
        isSetUp &= !undidSetUp;
        try
        {
            var wasHeld = IsHeldByTransaction;
            var results = wire.IsOpen ? wire.Read([new("ROLLBACK"), .. wasHeld ? Reopen() : []]) : null;
            if (wasHeld && results is not null)
            {
                CheckLock(results);
            }
        }
        catch (DatabaseException)
        {
            // The connection is gone, and the server has rolled back. The next use of it will say so.
        }
    }

    internal DatabaseException WithBlockers(DatabaseException error, SqlScript script) =>
        new(error.Fault, error.Message, error.InnerException) { Offset = error.Offset, Notes = [.. AdvisoryLocks.DescribeBlockers(this, script, error.Offset)] };

    /// <summary>Follows up on committed statements that the rest of this session cannot simply go on from.</summary>
    internal void NoteSideEffects(SqlScript script, IReadOnlyList<Statement> statements, bool isFileOver)
    {
        if (heldKeys is not null && !IsPooled && statements.Any(statement => SessionState.FreesLocks(script, statement)))
        {
            isSetUp = false;
            CheckLock(wire.Read(TakeLockAgain()));
        }

        hasStaleDefaults |= isFileOver && !IsPooled && script.Statements.Any(statement => SessionState.ChangesDefaults(script, statement));
    }

    private List<Query> SetUp(TimeSpan ddlLockTimeout)
    {
        var queries = isSetUp ? [] : SessionState.SetUp(address, wire.ServerMajor, ddlLockTimeout, local: false);
        isSetUp = true;
        return queries;
    }

    private void WithSearchPath(Action work)
    {
        if (!isSetUp)
        {
            wire.Read(SessionState.SetUp(address, wire.ServerMajor, TimeSpan.Zero, local: false));
        }

        work();
    }

    private void WithLockTimeout(TimeSpan? timeout, Action work)
    {
        var before = timeout == TimeSpan.Zero ? wire.Read([new("SHOW lock_timeout"), new("SET lock_timeout = 0")])[0][0].Text(0) : null;
        try
        {
            work();
        }
        finally
        {
            if (before is not null && wire.IsOpen)
            {
                wire.Read([new("SELECT pg_catalog.set_config('lock_timeout', $1, false)", before)]);
            }
        }
    }

    private List<Query> Reopen() => [.. OpenHolder, .. TakeLockAgain()];

    private List<Query> TakeLockAgain() => [AdvisoryLocks.Try(heldKeys!, forTransaction: IsPooled), overtaken ?? new Query("SELECT 1 WHERE false")];

    private void CheckLock(IReadOnlyList<IReadOnlyList<Row>> results)
    {
        if (!results[^2][0].Flag(0) || results[^1].Count > 0)
        {
            startOverReason = "another migrator has taken over";
            wire.Read([new("ROLLBACK")]);
        }
    }

    private void RequireLock(bool unlessOnlyStale = false)
    {
        if (hasStaleDefaults && !unlessOnlyStale)
        {
            Flush();
            throw new DatabaseException(Fault.StartOver, "a migration changed the settings of new sessions");
        }

        if (startOverReason is not null)
        {
            throw new DatabaseException(Fault.StartOver, startOverReason);
        }
    }
}
