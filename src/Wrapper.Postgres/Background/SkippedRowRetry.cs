using System.Diagnostics;
using Wrapper.Postgres.Catalog;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Background;

/// <summary>
/// Prepares a second try after a batch of a background migration has changed no row. A batch is SQL that dbwrap repeats, and normally the
/// migration is finished when a batch changes no row. But a batch often picks its rows with <c>FOR UPDATE SKIP LOCKED</c>, and such a batch
/// also changes no row if the application has locked the last rows.
/// </summary>
/// <remarks>
/// The second try is the same SQL with spaces in place of <c>SKIP LOCKED</c>, so the second try waits for the locked rows. If the batch's
/// own text locks no rows, <c>SKIP LOCKED</c> might be inside a function, where dbwrap cannot remove it. dbwrap then waits until the
/// transactions that might hold the rows have ended.
/// </remarks>
internal static class SkippedRowRetry
{
    /// <summary>
    /// Selects the ids of other transactions that might hold row locks. Only some tables are checked: those in which this transaction has
    /// tried to lock rows. They can be found because <c>FOR UPDATE</c> takes a RowShareLock on its table even if it finds no row.
    /// </summary>
    private const string SelectRowLockHolders = $"""
        SELECT DISTINCT virtualtransaction FROM pg_catalog.pg_locks
        WHERE mode IN ('RowShareLock', 'RowExclusiveLock') AND granted AND pid IS DISTINCT FROM pg_catalog.pg_backend_pid()
          AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = pg_catalog.current_database())
          AND relation IN (SELECT relation FROM {PostgresTableCensus.TableLocksOfSession} AND mode = 'RowShareLock')
        """;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    /// <summary>Returns the script for the second try. Its statements are at the same positions as in the batch.</summary>
    /// <param name="transaction">The transaction in which the batch has just changed no row.</param>
    /// <param name="waitLimit">How long to wait for other transactions. Zero means no limit.</param>
    /// <param name="sleep">Pauses during that wait.</param>
    public static SqlScript Prepare(ISqlSession transaction, SqlScript batch, TimeSpan waitLimit, Action<TimeSpan> sleep)
    {
        var newText = batch.Source.Bytes.ToArray();
        foreach (var statement in batch.Statements)
        {
            BlankOutSkipLocked(ReadCode(batch, statement), newText);
        }

        var locksRowsItself = batch.Statements.Any(statement => HasLockingClause(ReadCode(batch, statement)));
        if (!locksRowsItself)
        {
            WaitForRowLockHolders(transaction, waitLimit, sleep);
        }

        var newSource = new SourceText(batch.Source.Path, newText);
        return new SqlScript(newSource, batch.Syntax, batch.Statements);
    }

    /// <summary>Returns a reader for a statement's tokens. For a DO block, the reader reads the code inside the quotes.</summary>
    private static TokenReader ReadCode(SqlScript batch, Statement statement)
    {
        var block = PlpgsqlBlock.Find(batch, statement);
        return block is not null && block.IsReadable ? block.ReadBody() : batch.Read(statement);
    }

    /// <summary>Overwrites each <c>SKIP LOCKED</c> in the text with spaces.</summary>
    private static void BlankOutSkipLocked(TokenReader reader, byte[] text)
    {
        while (!reader.AtEnd)
        {
            var start = reader.Current.Start;
            if (reader.TryRead("SKIP", "LOCKED"))
            {
                TextBlanking.BlankOut(text, start, reader.Current.Start);
            }
            else
            {
                reader.Advance();
            }
        }
    }

    /// <summary>Looks for <c>FOR UPDATE</c>, <c>FOR SHARE</c>, <c>FOR NO KEY UPDATE</c> or <c>FOR KEY SHARE</c>.</summary>
    private static bool HasLockingClause(TokenReader reader)
    {
        while (!reader.AtEnd)
        {
            var isAtFor = reader.Is("FOR");
            reader.Advance();
            if (isAtFor && reader.IsAny("UPDATE", "SHARE", "NO", "KEY"))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Waits for the transactions that are open now. Later transactions cannot have made the batch skip a row.</summary>
    private static void WaitForRowLockHolders(ISqlSession transaction, TimeSpan waitLimit, Action<TimeSpan> sleep)
    {
        var startedAt = Stopwatch.GetTimestamp();
        var awaitedTransactions = ReadRowLockHolders(transaction);
        while (awaitedTransactions.Count > 0)
        {
            var hasTimedOut = waitLimit > TimeSpan.Zero && Stopwatch.GetElapsedTime(startedAt) > waitLimit;
            if (hasTimedOut)
            {
                const string Problem = "an open transaction may hold rows that the batch has passed over";
                throw new DatabaseException(DatabaseErrorKind.LockConflict, Problem);
            }

            sleep(PollInterval);
            awaitedTransactions.IntersectWith(ReadRowLockHolders(transaction));
        }
    }

    private static HashSet<string> ReadRowLockHolders(ISqlSession transaction) =>
        transaction.Read(SelectRowLockHolders).Select(row => row.Text(0)).ToHashSet();
}
