using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Locking;

/// <summary>
/// A connection that holds the migration lock. The object also has the database's status, which says which migrations are applied and
/// pending. <see cref="MigrationLock"/> creates the instance, and disposing the instance releases the lock.
/// </summary>
/// <remarks>
/// The class also creates and writes dbwrap's two state tables. The history lists the applied migrations. The journal
/// (<c>dbwrap_log</c>) records every attempt, including the failed attempts.
/// </remarks>
public sealed class LockedDatabase : IDisposable
{
    private static readonly TimeSpan FirstRetryPause = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestRetryPause = TimeSpan.FromSeconds(10);

    private readonly MigrationLock migrationLock;
    private bool hasPreparedTables;
    private bool hasCreatedHistory;

    /// <param name="connection">A connection that holds the lock. The new instance owns it, and disposes it even on failure.</param>
    internal LockedDatabase(MigrationLock migrationLock, IConnection connection)
    {
        this.migrationLock = migrationLock;
        Connection = connection;
        try
        {
            // Despite the method's name, this is the first read under the lock.
            Status = ReadCurrentStatus();
            Journal = new JournalSql(Status.State.Tables, Context.ServiceName, Context.Secrets);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    public RunContext Context => migrationLock.Context;

    public IConnection Connection { get; }

    /// <summary>The status from when the lock was taken, or from the last <see cref="Refresh"/>. Writes do not update the status.</summary>
    public DatabaseStatus Status { get; private set; }

    /// <summary>Whether the journal table exists now.</summary>
    public bool HasJournal => hasPreparedTables || Status.State.Tables.Journal.Exists;

    /// <summary>Builds the queries on the journal table.</summary>
    public JournalSql Journal { get; }

    public MigrationFolder Folder => Status.Folder;

    /// <summary>Builds the queries on the history table, in the folder's format.</summary>
    public HistoryTable History => Folder.Format.History;

    public TableLocation HistoryLocation => Status.State.Tables.History;

    /// <summary>Reads a status that includes the writes of this process. <see cref="Status"/> stays as it is.</summary>
    /// <param name="wholeJournal">Whether to read the journal rows of successful migrations too, which are normally left out.</param>
    public DatabaseStatus ReadCurrentStatus(bool wholeJournal = false) => migrationLock.Reader.ReadStatus(Connection, wholeJournal);

    /// <summary>Replaces <see cref="Status"/> with a new status, for example after another program has changed the database.</summary>
    /// <param name="wholeJournal">See <see cref="ReadCurrentStatus"/>.</param>
    public void Refresh(bool wholeJournal = false)
    {
        Status = ReadCurrentStatus(wholeJournal);
    }

    /// <summary>Makes the state tables ready for writing, and creates missing tables. Call this method before the first write.</summary>
    /// <param name="withHistory">Whether to create a missing history. Pass false if another program is responsible for the history.</param>
    /// <param name="extraWrites">Writes that commit in the same transaction as the new tables.</param>
    public void PrepareTablesAndWrite(bool withHistory = true, params IReadOnlyList<Query> extraWrites)
    {
        var tables = Status.State.Tables;
        var mustCreateHistory = withHistory && !tables.History.Exists && !hasCreatedHistory;
        var mustCreateJournal = !HasJournal;
        try
        {
            var lastJournalId = PrepareExistingTables(tables);
            if (Connection.Lock is ITransactionScopedLock transactionScopedLock)
            {
                // Behind a connection pooler such as PgBouncer, the lock is free for a moment after each commit. Another process might
                // migrate in that moment. The lock object detects that with this query, which looks for new journal rows.
                transactionScopedLock.DetectTakeoverWith(Journal.BuildSelectOtherWritersSince(lastJournalId));
            }

            var creationWrites = BuildCreationWrites(tables, mustCreateHistory, mustCreateJournal);
            Write([.. creationWrites, .. extraWrites]);

            hasPreparedTables = true;
            hasCreatedHistory = hasCreatedHistory || mustCreateHistory;
        }
        catch (DatabaseException error) when (error.Kind is DatabaseErrorKind.PermissionDenied or DatabaseErrorKind.InvalidStatement)
        {
            throw ExplainUnwritableTables(tables, error);
        }
    }

    /// <summary>
    /// Makes the current database role the owner of the history and the journal. A SQL callback such as <c>beforeMigrate.sql</c> can run
    /// <c>SET ROLE app_owner</c>. That role should then own all tables, so that another login with the same role can migrate later.
    /// </summary>
    public void TransferStateTablesToCurrentRole()
    {
        var privileges = Connection.StateStore.Privileges;
        if (privileges is not null)
        {
            Write(privileges.PlanTransferToCurrentRole(Status.State.Tables));
        }
    }

    /// <summary>
    /// Builds a statement that copies the migration's "applied at" time. The source is the history row, and the target is the <c>detail</c>
    /// column of the journal entry. If the two times differ later, another tool has applied the migration again. The caller must run the
    /// statement after both rows have been written.
    /// </summary>
    /// <returns>A list with the one statement. The list is empty for a revert, and for a format that does not need the time.</returns>
    public IReadOnlyList<Query> BuildCopyOfAppliedTime(JournalEntry entry, Migration migration)
    {
        if (entry.Direction != Direction.Up)
        {
            return [];
        }

        var selectAppliedAt = History.BuildSelectAppliedAt(HistoryLocation, Folder, migration);
        return selectAppliedAt is null ? [] : [Journal.BuildSetDetail(entry, selectAppliedAt)];
    }

    /// <summary>Runs writes to the state tables in one transaction, and retries while another session has locked those tables.</summary>
    public void Write(params IReadOnlyList<Query> queries)
    {
        if (queries.Count > 0)
        {
            RetryOnLockConflict("The history", () => Connection.StateStore.Write(queries));
        }
    }

    /// <summary>Runs some work, and retries it after each lock conflict with another session, until the lock timeout has passed.</summary>
    /// <param name="subject">The name of the work in messages, such as a migration's name.</param>
    /// <param name="work">The work. It must be safe to repeat after a failure. For example, a rolled-back transaction is safe.</param>
    public void RetryOnLockConflict(string subject, Action work)
    {
        RetryBackoff? backoff = null;
        while (true)
        {
            try
            {
                work();
                return;
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
            {
                // The clock starts at the first conflict, because the work before the conflict might have taken longer than the timeout.
                backoff ??= new RetryBackoff(Context, migrationLock.Timeout, FirstRetryPause, LongestRetryPause);
                if (backoff.HasTimedOut)
                {
                    throw new WrapperException(
                        ExitCode.TimedOut,
                        $"{subject} could not get its locks within {MessageText.Duration(migrationLock.Timeout)}: {error.MessageWithNotes}",
                        "Let that session finish or end it, or raise --lock-timeout or --ddl-lock-timeout."
                    );
                }

                // "Gave way" means that the work stopped waiting for its lock, so that it does not block other sessions.
                Context.Log.Warning("{Subject} gave way to another session and will try again: {Reason}", subject, error.MessageWithNotes);
                backoff.Pause();
            }
        }
    }

    public void Dispose() => Connection.Dispose();

    /// <summary>Prepares the existing state tables for new rows. Throws if a newer dbwrap has written to the journal.</summary>
    /// <returns>The id of the journal's last row, or 0 if there is no row.</returns>
    private long PrepareExistingTables(StateTables tables)
    {
        if (!HasJournal)
        {
            Connection.StateStore.PrepareForWriting(tables, []);
            return 0;
        }

        var results = Connection.StateStore.PrepareForWriting(tables, [Journal.BuildSelectLastIdAndFormat()]);
        // The one query returns one row.
        var row = results[0][0];
        var lastJournalId = row.Number(0);
        var formatVersion = row.Number(1);
        if (formatVersion > JournalSql.FormatVersion)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{StateTables.JournalName} has format version {formatVersion}, and this dbwrap writes version {JournalSql.FormatVersion}.",
                "Use the newer dbwrap to change this database."
            );
        }

        return lastJournalId;
    }

    private IReadOnlyList<Query> BuildCreationWrites(StateTables tables, bool mustCreateHistory, bool mustCreateJournal)
    {
        var writes = new List<Query>();
        if (mustCreateHistory)
        {
            writes.AddRange(Folder.Format.BuildCreateHistoryTable(tables.History));
            writes.AddRange(BuildReadGrantsForApplication(tables.History));
        }

        if (mustCreateJournal)
        {
            writes.AddRange(Journal.BuildCreateTable());
            writes.AddRange(BuildReadGrantsForApplication(tables.Journal));
        }

        // PlanCreation adds the statements that create the schema, if the schema is missing too.
        return writes.Count == 0 ? [] : Connection.StateStore.PlanCreation(tables.History, writes);
    }

    /// <summary>
    /// Builds the statements that let the application's login read a new state table. With <c>--migration-url</c> another login creates
    /// the table, but the application's login checks the table on every start.
    /// </summary>
    private IReadOnlyList<Query> BuildReadGrantsForApplication(TableLocation table)
    {
        var connector = migrationLock.Connector;
        if (connector.MigrationDatabase is null || connector.Database.Login is null)
        {
            return [];
        }

        return Connection.StateStore.Privileges?.PlanReadAccess(table, connector.Database.Login) ?? [];
    }

    private WrapperException ExplainUnwritableTables(StateTables tables, DatabaseException error)
    {
        var advice = "Migrating takes a writable database and a login that may create and write tables; --migration-url can name one.";

        // All histories in one schema share the journal, so another application's login might have created the journal and might own it.
        var existingTables = new[] { tables.History, tables.Journal }.Where(table => table.Exists).ToList();
        var isAboutExistingTable = existingTables.Exists(table => error.Message.Contains(table.Name, StringComparison.Ordinal));
        var privileges = Connection.StateStore.Privileges;
        if (error.Kind == DatabaseErrorKind.PermissionDenied && isAboutExistingTable && privileges is not null)
        {
            advice += $"\n  Or, as the owner, run: {privileges.SuggestGrant(existingTables, DatabaseAccess.Write)}";
        }

        var problem = $"Cannot write the history in {Connection.Database.Description}: {error.MessageWithNotes}";
        return new WrapperException(ExitCode.Failed, problem, advice);
    }
}
