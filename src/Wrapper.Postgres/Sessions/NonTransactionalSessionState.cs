using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Protocol;

namespace Wrapper.Postgres.Sessions;

/// <summary>The prepared statements and advisory locks that migrations have left in a session. A rollback undoes neither.</summary>
/// <param name="Prepared">The name and the text of each.</param>
/// <param name="Locks">The statement that frees each.</param>
internal sealed record NonTransactionalSessionState(IReadOnlyList<Row> Prepared, IReadOnlyList<Row> Locks)
{
    private static readonly Query SelectPrepared = new("SELECT name, statement FROM pg_catalog.pg_prepared_statements WHERE from_sql");

    public static NonTransactionalSessionState None { get; } = new([], []);

    /// <param name="first">What to run in the same round trip.</param>
    public static NonTransactionalSessionState Read(TextConnection wire, SessionLock own, params IReadOnlyList<Query> first) =>
        wire.Read([.. first, SelectPrepared, own.SelectOthers()]) is [.., var prepared, var locks] ? new(prepared, locks) : None;

    /// <summary>Makes the session hold these and no others. Call it outside a migration's transaction.</summary>
    public void Restore(TextConnection wire, SessionLock own, params IReadOnlyList<Query> first)
    {
        var now = Read(wire, own, first);
        wire.Read([
            .. Without(now.Prepared, Prepared).Select(row => new Query($"DEALLOCATE {PostgresDialect.Quote(row.Text(0))}")),
            .. Without(Prepared, now.Prepared).Select(row => new Query(row.Text(1))),
        ]);

        // A lock is held as many times as it was taken.
        for (var locks = Without(now.Locks, Locks); locks.Count > 0;)
        {
            var results = wire.Read([.. locks.Select(row => new Query(row.Text(0))), own.SelectOthers()]);
            locks = results[0][0].Flag(0) ? Without(results[^1], Locks) : [];
        }
    }

    private static List<Row> Without(IReadOnlyList<Row> rows, IReadOnlyList<Row> others) =>
        [.. rows.Where(row => !others.Any(other => other[0] == row[0] && other[other.Count - 1] == row[row.Count - 1]))];
}
