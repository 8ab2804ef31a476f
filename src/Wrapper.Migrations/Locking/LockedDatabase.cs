using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Locking;

/// <summary>A connection that holds the migration lock, and the survey that was taken under it.</summary>
public sealed class LockedDatabase : IDisposable
{
    private readonly MigrationLock held;
    private bool isPrepared;
    private bool hasCreatedHistory;

    /// <param name="connection">Taken over.</param>
    internal LockedDatabase(MigrationLock held, IConnection connection)
    {
        (this.held, Connection) = (held, connection);
        try
        {
            Status = ReadStatusAgain();
            Journal = new Journal(Status.State.Tables, Context.Service, Context.Secrets);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    public RunContext Context => held.Context;

    public IConnection Connection { get; }

    public DatabaseStatus Status { get; private set; }

    public bool HasJournal => isPrepared || Status.State.Tables.Journal.Exists;

    public Journal Journal { get; }

    public MigrationFolder Folder => Status.Folder;

    public HistoryTable History => Folder.Format.History;

    public TableLocation HistoryLocation => Status.State.Tables.History;

    /// <summary>With what this process has done since it took the lock.</summary>
    public DatabaseStatus ReadStatusAgain(bool wholeJournal = false) => held.Reader.ReadStatus(Connection, wholeJournal);

    /// <summary>After a program that may have changed anything.</summary>
    public void Refresh(bool wholeJournal = false) => Status = ReadStatusAgain(wholeJournal);

    /// <summary>Call it before the first write.</summary>
    /// <param name="withHistory">False where another program keeps the history.</param>
    public void PrepareTables(bool withHistory = true, params IReadOnlyList<Query> alongside)
    {
        var tables = Status.State.Tables;
        var (createsHistory, createsJournal) = (withHistory && !tables.History.Exists && !hasCreatedHistory, !HasJournal);
        try
        {
            var found = Connection.State.PrepareForWriting(tables, createsJournal ? [] : [Journal.SelectExtent()]);
            var extent = createsJournal ? null : found[0][0];
            if (extent?.Number(1) > Journal.FormatVersion)
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"{StateTables.JournalName} has format version {extent.Number(1)}, and this dbwrap writes version {Journal.FormatVersion}.",
                    "Use the newer dbwrap to change this database."
                );
            }

            if (Connection.Lock is ITransactionScopedLock lapsingLock)
            {
                lapsingLock.DetectTakeoverWith(Journal.SelectOthersSince(extent?.Number(0) ?? 0));
            }

            var queries = new List<Query>();
            queries.AddRange(createsHistory ? [.. Folder.Format.CreateHistory(tables.History), .. LetApplicationRead(tables.History)] : []);
            queries.AddRange(createsJournal ? [.. Journal.Create(), .. LetApplicationRead(tables.Journal)] : []);
            var creation = queries.Count == 0 ? [] : Connection.State.PlanCreation(tables.History, queries);
            Write([.. creation, .. alongside]);
            (isPrepared, hasCreatedHistory) = (true, hasCreatedHistory || createsHistory);
        }
        catch (DatabaseException error) when (error.Kind is DatabaseErrorKind.PermissionDenied or DatabaseErrorKind.InvalidStatement)
        {
            // Histories in one schema share the journal, and another login may have created it.
            var present = new[] { tables.History, tables.Journal }.Where(table => table.Exists).ToList();
            var isAboutStateTable = present.Exists(table => error.Message.Contains(table.Name, StringComparison.Ordinal));
            var privileges = Connection.State.Privileges;
            var grant =
                error.Kind == DatabaseErrorKind.PermissionDenied && isAboutStateTable && privileges is not null
                    ? $"\n  Or, as the owner, run: {privileges.SuggestGrant(present, DatabaseAccess.Write)}"
                    : "";
            throw new WrapperException(
                ExitCode.Failed,
                $"Cannot write the history in {Connection.Database.Description}: {error.MessageWithNotes}",
                $"Migrating takes a writable database and a login that may create and write tables; --migration-url can name one.{grant}"
            );
        }
    }

    /// <summary>A callback that sets a role means it to own all, so that the next login of that role can go on.</summary>
    public void TransferStateTablesToCurrentRole()
    {
        Write(Connection.State.Privileges?.PlanTransferToCurrentRole(Status.State.Tables) ?? []);
    }

    /// <summary>Ties an entry to the history's row of its migration. Both must be written before it.</summary>
    public IReadOnlyList<Query> LinkJournalToHistory(JournalEntry entry, Migration migration) =>
        entry.Direction == Direction.Up && History.SelectAppliedAt(HistoryLocation, Folder, migration) is { } time
            ? [Journal.Note(entry, time)]
            : [];

    public void Write(params IReadOnlyList<Query> queries)
    {
        if (queries.Count > 0)
        {
            RetryOnLockConflict("The history", () => Connection.State.Write(queries));
        }
    }

    /// <summary>Repeats work that gave way to another session and was rolled back, up to the lock timeout.</summary>
    public void RetryOnLockConflict(string subject, Action work)
    {
        for (RetryBackoff? patience = null; ;)
        {
            try
            {
                work();
                return;
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
            {
                // Counted from here, since the work itself may have taken longer than the timeout.
                patience ??= new RetryBackoff(Context, held.Timeout, TimeSpan.FromMilliseconds(250), TimeSpan.FromSeconds(10));
                if (patience.HasTimedOut)
                {
                    throw new WrapperException(
                        ExitCode.TimedOut,
                        $"{subject} could not get its locks within {MessageText.Duration(held.Timeout)}: {error.MessageWithNotes}",
                        "Let that session finish or end it, or raise --lock-timeout or --ddl-lock-timeout."
                    );
                }

                Context.Log.Warning("{Subject} gave way to another session and will try again: {Reason}", subject, error.MessageWithNotes);
                patience.Pause();
            }
        }
    }

    public void Dispose() => Connection.Dispose();

    /// <summary>
    /// Tables that a more privileged route creates would otherwise be closed to the login that checks them on every start.
    /// </summary>
    private IReadOnlyList<Query> LetApplicationRead(TableLocation table) =>
        held.Connector is { MigrationRoute: not null, Database.Login: { } login }
            ? Connection.State.Privileges?.PlanReadAccess(table, login) ?? []
            : [];
}
