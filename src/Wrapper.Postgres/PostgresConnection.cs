using System.Diagnostics;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres;

/// <summary>A session, directly on the server or behind a pooler.</summary>
internal sealed class PostgresConnection : IConnection
{
    private const string Facts = """
        SELECT pg_backend_pid(), pg_is_in_recovery(), current_database(), current_schema(), current_setting('search_path'),
          current_setting('transaction_read_only')::boolean
        """;

    private const string IsCrowded = """
        SELECT 2 * (SELECT sum(numbackends) FROM pg_catalog.pg_stat_database) > least(
          current_setting('max_connections')::int,
          (SELECT nullif(rolconnlimit, -1) FROM pg_catalog.pg_roles WHERE rolname = session_user),
          (SELECT nullif(datconnlimit, -1) FROM pg_catalog.pg_database WHERE datname = current_database()))
        """;

    private static readonly Query BeginQuery = new("BEGIN");
    private static readonly Query DeferDurability = new("SET LOCAL synchronous_commit = off");

    private readonly TextConnection wire;
    private readonly PostgresAddress address;
    private readonly StateLocator locator;
    private readonly HashSet<string> customSettings = [];
    private readonly bool isBehindPooler;
    private bool isSetUp;
    private bool hasStaleDefaults;
    private bool awaitsDurability;
    private long roomCheckedAt;

    /// <param name="connect">Logs in, within the given time.</param>
    public PostgresConnection(PostgresDatabase database, Func<TimeSpan, TextConnection> connect, TimeSpan timeout)
    {
        (wire, address, Database) = (connect(timeout), database.Address, database);
        try
        {
            string[] expected = database.ExpectedHistory is { } history ? [history, StateTables.JournalName] : [];
            var answers = wire.Read([new(Facts), .. expected.Select(StateLocator.SelectAtHome)], timeout);
            var facts = answers[0][0];
            (IsWritable, locator) = (!facts.Flag(1), new StateLocator(this, address, facts.Text(2), facts[3], facts.Text(4)));
            locator.Learn(expected, [.. answers.Skip(1)]);
            (isBehindPooler, IsReadOnly) = (facts.Number(0) != wire.ProcessId, facts.Flag(5));
            IsPooled = isBehindPooler && !address.KeepsSessions;
            Lock = new SessionLock(wire, IsPooled);
            wire.Watch(() => connect(ConnectionWatchdog.ProbeTimeout), IsPooled ? null : (int)facts.Number(0));
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.Unreachable)
        {
            wire.Dispose();
            throw new DatabaseException(error.Kind, error.Message, error.InnerException)
            {
                Notes = ["The login was taken, and the first query was not. A pooler may have no place free, or no server."],
            };
        }
        catch
        {
            wire.Dispose();
            throw;
        }
    }

    public Engine Engine => Database.Engine;

    public IDatabase Database { get; }

    public bool IsReplica => !IsWritable;

    public bool IsPooled { get; }

    public bool IsWritable { get; }

    /// <summary>A primary can be so too, as while a managed server fails over.</summary>
    public bool IsReadOnly { get; }

    public bool HoldsBatch => false;

    public SessionLock Lock { get; }

    /// <summary>Whether a migration may have changed the session since it was last cleaned.</summary>
    public bool IsTouched { get; set; }

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries)
    {
        try
        {
            return wire.Read(queries);
        }
        catch (DatabaseException) when (Lock.IsHeldByTransaction)
        {
            Lock.RollBack();
            throw;
        }
    }

    public bool ShouldCloseWhileWaiting()
    {
        // A pooler tells neither its size nor its mode, and in session mode an idle client keeps a place in it.
        if (isBehindPooler || (roomCheckedAt != 0 && Stopwatch.GetElapsedTime(roomCheckedAt) < TimeSpan.FromSeconds(1)))
        {
            return isBehindPooler;
        }

        roomCheckedAt = Stopwatch.GetTimestamp();
        return this.Read(IsCrowded)[0].Flag(0);
    }

    public StateTables Locate(string historyTable) => locator.Locate(historyTable);

    public IReadOnlyList<StateTables> Glance(IReadOnlyList<string> historyTables) => locator.Glance(historyTables);

    public DatabaseIdentity Identify() =>
        new(IsReplica ? null : this.Read("SELECT extract(epoch FROM pg_catalog.pg_postmaster_start_time())")[0][0], locator.Database);

    public IReadOnlyList<string> OtherSessions() => [.. AdvisoryLocks.DescribeClients(this)];

    public IReadOnlyList<Query> LetRead(TableLocation table, string login) =>
        this.Read("SELECT 1 FROM pg_catalog.pg_roles WHERE rolname = $1 AND rolname <> current_user", login).Count > 0
            ?
            [
                new($"GRANT SELECT ON {table.Sql} TO {SqlQuoting.Identifier(login)}"),
                .. PrepareSchema(table)
                    .Select(_ => new Query(
                        $"GRANT USAGE ON SCHEMA {SqlQuoting.Identifier(table.Schema)} TO {SqlQuoting.Identifier(login)}"
                    )),
            ]
            : [];

    // CREATE SCHEMA IF NOT EXISTS needs the privilege even where the schema is there.
    public IReadOnlyList<Query> PrepareSchema(TableLocation table) =>
        this.Read("SELECT 1 FROM pg_catalog.pg_namespace WHERE nspname = $1", table.Schema).Count > 0
            ? []
            : [new($"CREATE SCHEMA {SqlQuoting.Identifier(table.Schema)}")];

    public bool TryLock(Func<IReadOnlyList<AdvisoryKey>> toolKeys) => Lock.TryTake([new(AdvisoryLocks.OwnKey), .. toolKeys()]);

    public string? DescribeLockHolder(Func<IReadOnlyList<AdvisoryKey>> toolKeys) =>
        AdvisoryLocks.DescribeHolder(this, [new(AdvisoryLocks.OwnKey), .. toolKeys()]);

    /// <summary>Behind a pooler each commit lets go of the lock for a moment, in which another may have taken it.</summary>
    public void ConfirmLock()
    {
        if (IsPooled && this.Read($"SELECT 1 {AdvisoryLocks.OfOwnKey} AND pid = pg_backend_pid()").Count == 0)
        {
            throw new DatabaseException(DatabaseErrorKind.StartOver, "another migrator has taken over");
        }

        Ping();
    }

    // SHOW takes no snapshot, for which a concurrent index build would wait until a pooler's open transaction ends.
    public void Ping() => this.Execute("SHOW server_version");

    public IGuestTransaction Admit(ISqlSession guest, TimeSpan ddlLockTimeout) => new PostgresGuest(this, guest, ddlLockTimeout);

    public IEnumerable<string> DescribeTransactions(TimeSpan olderThan) => AdvisoryLocks.DescribeTransactions(this, olderThan);

    public IReadOnlyList<Row> AskOnly(SqlScript query, TimeSpan ddlLockTimeout)
    {
        using var transaction = Begin(new TransactionOptions(query) { DdlLockTimeout = ddlLockTimeout });
        return transaction.ReadAll(new("SET TRANSACTION READ ONLY"), new(query.Text(query.Statements[0])))[1];
    }

    public void Fence(Query overtaken) => Lock.Overtaken = overtaken;

    public void Expect(SqlScript script)
    {
        var own = script.Statements.SelectMany(new PostgresResidue(script).CustomSettings).ToList();
        hasStaleDefaults |=
            !IsPooled && customSettings.Except(own).Any(name => script.Statements.Any(statement => script.MayName(statement, name)));
        RequireUsable();
        customSettings.UnionWith(own);
    }

    public bool Has(QualifiedName name, string? column)
    {
        SetUpForLookup();
        return this.Read(
            """
            SELECT coalesce(pg_catalog.to_regclass($1)::oid, pg_catalog.to_regtype($1)::oid) IS NOT NULL AND ($2::text IS NULL
              OR EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = pg_catalog.to_regclass($1) AND attname = $2::text))
            """,
            name.Sql,
            column
        )[0].Flag(0);
    }

    public IMigrationTransaction Begin(TransactionOptions options)
    {
        RequireUsable();
        var setUp = SetUp(options.DdlLockTimeout);
        if (!Lock.IsHeldByTransaction || options.Opening.Count == 0)
        {
            return new PostgresTransaction(this, wire, options, Lock.IsHeldByTransaction ? setUp : [BeginQuery, .. setUp]);
        }

        // The file sets the transaction's mode, which only a transaction that has run no query allows.
        wire.Run([new("COMMIT"), BeginQuery, .. setUp], options.Script, options.Opening);
        Lock.TakeAgain();
        Lock.Require();
        return new PostgresTransaction(this, wire, options with { Opening = [] }, []);
    }

    public void RunAlone(SqlScript script, Statement statement, TimeSpan ddlLockTimeout)
    {
        RequireUsable();
        IsTouched = true;
        wire.Read(SetUp(ddlLockTimeout));
        var waitsForEver = ddlLockTimeout == TimeSpan.Zero && script.KindOf(statement) != StatementKind.Setting;
        using (waitsForEver ? new UnlimitedLockWait(wire) : null)
        {
            new IndexRecovery(this, script, statement).ClearTheWay();
            try
            {
                wire.Run([], script, [statement]);
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
            {
                throw AdvisoryLocks.NameBlockers(this, error, script);
            }
        }

        NoteSideEffects(script, [statement], isFileOver: false);
    }

    public void Write(params IReadOnlyList<Query> queries)
    {
        Lock.Require();
        try
        {
            Commit([.. Lock.IsHeldByTransaction ? [] : (Query[])[BeginQuery], .. SessionState.ActAsLogin(), .. queries], durable: true);
        }
        catch (DatabaseException error)
        {
            Lock.RollBack();
            if (!PostgresErrors.LacksCharacter(error) || !queries.Any(query => query.Arguments.OfType<DisplayText>().Any(IsBeyondAscii)))
            {
                throw;
            }

            Write([.. queries.Select(query => query with { Arguments = [.. query.Arguments.Select(InAscii)] })]);
        }

        static bool IsBeyondAscii(DisplayText prose) => prose != prose.InAscii();

        static object? InAscii(object? argument) => (argument as DisplayText)?.InAscii() ?? argument;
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
            NonTransactionalSessionState.None.Restore(wire, Lock, ResetQueries(null));
        }
    }

    public StatementRecovery Recover(SqlScript script, Statement statement, string? evidence)
    {
        if (wire.EndedBy is { } failure)
        {
            // The next run clears away what it left. Taken for a lost connection, it would be run again now.
            throw failure;
        }

        var recovery = RecoveryOf(script, statement);
        using var patient = new UnlimitedLockWait(wire);
        return recovery.Recover(evidence);
    }

    public string? GatherEvidence(SqlScript script, Statement statement) => RecoveryOf(script, statement).GatherEvidence();

    public void Dispose()
    {
        Lock.Release();
        wire.Dispose();
    }

    internal List<Query> ResetQueries(SqlScript? script)
    {
        (isSetUp, IsTouched) = (false, false);
        return [.. SessionState.Reset(IsPooled ? script : null), .. Lock.IsHeldBySession ? SessionState.HoldLock(wire.ServerMajor) : []];
    }

    internal void Commit(IReadOnlyList<Query> lastQueries, bool durable)
    {
        Lock.Commit(durable ? lastQueries : [.. lastQueries, DeferDurability]);
        awaitsDurability = !durable;
    }

    /// <summary>The end of a transaction for the caller to send, on a session that holds the lock itself.</summary>
    internal List<Query> CommitLater(IEnumerable<Query> lastQueries)
    {
        awaitsDurability = true;
        return [.. lastQueries, DeferDurability, new("COMMIT")];
    }

    /// <param name="undidSetUp">The transaction held the statements that set the session up.</param>
    internal void RollBack(bool undidSetUp)
    {
        // The cleaning may have been rolled back too.
        (isSetUp, IsTouched) = (!IsPooled && !undidSetUp, true);
        Lock.RollBack();
    }

    /// <summary>Follows up on statements that were rolled back.</summary>
    /// <param name="before">What the session held before them, if it is to hold that again.</param>
    internal void NoteRollback(SqlScript script, IReadOnlyList<Statement> statements, NonTransactionalSessionState? before)
    {
        try
        {
            NoteSideEffects(script, statements, isFileOver: false);
            if (!IsPooled || SessionState.MayPrepare(script))
            {
                before?.Restore(wire, Lock);
            }
        }
        catch (DatabaseException)
        {
            // The failure that led here is the one to report. If the connection is gone, its next use will say so.
        }
    }

    /// <summary>Follows up on committed statements that the rest of this session cannot simply go on from.</summary>
    internal void NoteSideEffects(SqlScript script, IReadOnlyList<Statement> statements, bool isFileOver)
    {
        if (Lock.IsHeldBySession && statements.Any(statement => SessionState.FreesLocks(script, statement)))
        {
            isSetUp &= !statements.Any(statement => script.Read(statement).Is("DISCARD"));
            Lock.TakeAgain();
        }

        if (isFileOver && !IsPooled && statements.Count > 0 && SessionState.MayTakeLocks(script))
        {
            NonTransactionalSessionState.None.Restore(wire, Lock);
        }

        hasStaleDefaults |= isFileOver && !IsPooled && script.Statements.Any(statement => SessionState.ChangesDefaults(script, statement));
    }

    private List<Query> SetUp(TimeSpan ddlLockTimeout)
    {
        var queries = isSetUp ? [] : SessionState.SetUp(address, wire.ServerMajor, ddlLockTimeout, local: IsPooled);
        isSetUp = !IsPooled;
        return queries;
    }

    private IndexRecovery RecoveryOf(SqlScript script, Statement statement)
    {
        SetUpForLookup();
        return new IndexRecovery(this, script, statement);
    }

    /// <summary>Looking a name up takes the migration's search path, even before the file has begun.</summary>
    private void SetUpForLookup() => wire.Read(isSetUp ? [] : SessionState.SetUp(address, wire.ServerMajor, TimeSpan.Zero, local: false));

    private void RequireUsable()
    {
        Lock.Require();
        if (hasStaleDefaults)
        {
            Flush();
            throw new DatabaseException(DatabaseErrorKind.StartOver, "a migration changed the settings of new sessions");
        }
    }
}
