using System.Diagnostics;
using Wrapper.Postgres.Syntax;
using Wrapper.Postgres.Catalog;

namespace Wrapper.Postgres.Running;

internal sealed class PostgresBatches : BatchRules
{
    private const string OwnLocks = PostgresCensus.OwnLocks;

    // The last two hold the large objects.
    private const string Touched = """
        SELECT c.oid, coalesce((SELECT relname FROM pg_catalog.pg_class p JOIN pg_catalog.pg_inherits ON p.oid = inhparent
                                WHERE inhrelid = c.oid LIMIT 1), c.relname), c.relname, c.changed
        FROM (SELECT oid, relname, pg_catalog.pg_stat_get_xact_tuples_inserted(oid) + pg_catalog.pg_stat_get_xact_tuples_updated(oid)
                                   + pg_catalog.pg_stat_get_xact_tuples_deleted(oid) AS changed
              FROM pg_catalog.pg_class WHERE relkind IN ('r', 'm') AND relpersistence <> 't' AND (oid >= 16384 OR oid IN (2613, 2995))) c
        WHERE c.changed > 0
        """;

    private const string HasStatementTrigger = $"""
        SELECT 1 FROM pg_catalog.pg_trigger
        WHERE tgtype & 1 = 0 AND tgtype & 28 <> 0 AND tgenabled <> 'D'
          AND tgrelid IN (SELECT relation FROM {OwnLocks} AND mode = 'RowExclusiveLock')
        """;

    // FOR UPDATE leaves this lock on its table even if it has found no row.
    private const string RowLockers = $"""
        SELECT DISTINCT virtualtransaction FROM pg_catalog.pg_locks
        WHERE mode IN ('RowShareLock', 'RowExclusiveLock') AND granted AND pid IS DISTINCT FROM pg_catalog.pg_backend_pid()
          AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = pg_catalog.current_database())
          AND relation IN (SELECT relation FROM {OwnLocks} AND mode = 'RowShareLock')
        """;

    // Only a policy that lets every row through, with none that restricts it, is known to hide nothing.
    private const string Screened = $"""
        SELECT c.relname, c.relispartition FROM pg_catalog.pg_class c
        WHERE CASE WHEN c.relrowsecurity AND c.oid IN (SELECT relation FROM {OwnLocks})
              THEN pg_catalog.row_security_active(c.oid) AND (c.relkind = 'p' OR pg_catalog.pg_relation_size(c.oid) > 0) END
          AND (SELECT bool_or(is_open AND polpermissive AND polcmd = '*') AND bool_and(is_open OR polpermissive)
               FROM pg_catalog.pg_policy, coalesce(pg_catalog.pg_get_expr(polqual, polrelid) = 'true', false) AS is_open
               WHERE polrelid = c.oid AND EXISTS (
                   SELECT FROM unnest(polroles) AS r WHERE CASE WHEN r = 0 THEN true ELSE pg_catalog.pg_has_role(r, 'USAGE') END)
              ) IS NOT TRUE
        """;

    private const string WithOwnersRights = $"""
        SELECT proname FROM pg_catalog.pg_proc WHERE prosecdef
        UNION SELECT relname FROM pg_catalog.pg_class WHERE relkind = 'v' AND oid >= 16384 AND oid IN (SELECT relation FROM {OwnLocks})
        """;

    private static readonly TimeSpan LockerPause = TimeSpan.FromMilliseconds(20);

    /// <summary>
    /// The server reports no rows for what a function, a DO block or a WITH clause changes, nor for those that a trigger or a rule
    /// sends elsewhere. Its statistics have them.
    /// </summary>
    public override long Run(IMigrationTransaction transaction, SqlScript batch, CommitUnit unit)
    {
        var before = transaction.ReadAll(new Query(Touched), new Query("SELECT pg_catalog.current_setting('track_counts')::boolean"));
        if (transaction.Run(batch, unit.Body) is > 0 and var reported)
        {
            return reported;
        }

        var isPlain = unit.Body.All(statement => RunsNoCode(batch, statement));
        if (!before[1][0].Flag(0) && (!isPlain || unit.Body.Any(statement => WritesInClause(batch, statement))))
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{batch.Source.Path}: with track_counts off, there is no telling whether this batch has changed a row.",
                "Write it as plain INSERT, UPDATE, DELETE or MERGE statements, or turn track_counts on."
            );
        }

        var (after, earlier) = (transaction.Read(Touched), before[0].ToDictionary(row => row.Text(0), row => row.Number(3)));
        var changed = after.Where(row => row.Number(3) > earlier.GetValueOrDefault(row.Text(0))).ToList();

        // A trigger for each statement writes its log even when nothing is left to do.
        var onlyNamed = changed.Count > 0 && isPlain && transaction.Read(HasStatementTrigger).Count > 0;
        return changed
            .Where(row => !onlyNamed || batch.References.MayReferTo(row.Text(1)) || batch.References.MayReferTo(row.Text(2)))
            .Sum(row => row.Number(3) - earlier.GetValueOrDefault(row.Text(0)));
    }

    /// <summary>Without its SKIP LOCKED the batch waits for the rows that it passed over.</summary>
    public override SqlScript PrepareSecondLook(ISqlSession transaction, SqlScript batch, TimeSpan patience, Action<TimeSpan> sleep)
    {
        byte[] bytes = [.. batch.Source.Bytes];
        var locksRows = false;
        foreach (var statement in batch.Statements)
        {
            var block = PlpgsqlBlock.Find(batch, statement);
            var words = block is not null && block.IsReadable ? block.ReadBody() : batch.Read(statement);
            while (!words.AtEnd)
            {
                var start = words.Current.Start;
                if (words.TryRead("FOR"))
                {
                    locksRows |= words.IsAny("UPDATE", "SHARE", "NO", "KEY");
                }
                else if (words.TryRead("SKIP", "LOCKED"))
                {
                    TextBlanking.Write(bytes, start, words.Current.Start);
                }
                else
                {
                    words.Advance();
                }
            }
        }

        if (!locksRows)
        {
            AwaitRowLockers(transaction, patience, sleep);
        }

        return new SqlScript(new SourceText(batch.Source.Path, bytes), batch.Syntax, batch.Statements);
    }

    public override IReadOnlyList<string> FindScreened(ISqlSession transaction, SqlScript batch)
    {
        // A batch that sets a parameter of the application's is written for its policies.
        var knowsPolicies = batch.References.MayReferTo("set_config") || batch.Statements.Select(batch.Read).Any(SetsOwnParameter);
        var tables = knowsPolicies ? [] : transaction.Read(Screened);
        var mayBypass = tables.Count > 0 && transaction.Read(WithOwnersRights).Any(row => batch.References.MayReferTo(row.Text(0)));
        return [.. tables.Where(row => batch.References.MayReferTo(row.Text(0)) || !(mayBypass || row.Flag(1))).Select(row => row.Text(0))];
    }

    /// <summary>The final check locks its tables against the application, so it may last no longer than a wait for a lock.</summary>
    public override TimeSpan LimitFinalCheck(TimeSpan ddlLockTimeout) => ddlLockTimeout;

    private static bool RunsNoCode(SqlScript batch, Statement statement) =>
        batch.Analyze(statement).Kind == StatementKind.RowChange || batch.Read(statement).IsAny("SET", "LOCK");

    private static bool SetsOwnParameter(TokenReader words) =>
        (words.TryRead("SET", "LOCAL") || words.TryRead("SET", "SESSION") || words.TryRead("SET"))
        && words.ReadName()?.ToString().Contains('.', StringComparison.Ordinal) == true;

    private static bool WritesInClause(SqlScript batch, Statement statement) =>
        batch.Analyze(statement).Operations.OfType<WriteRows>().Any(write => write.IsInWithClause);

    /// <summary>A function has locked rows for the batch, and may have passed over some. Their holders are given time to end.</summary>
    private static void AwaitRowLockers(ISqlSession transaction, TimeSpan patience, Action<TimeSpan> sleep)
    {
        var startedAt = Stopwatch.GetTimestamp();
        for (var open = Lockers().ToHashSet(); open.Count > 0; open.IntersectWith(Lockers()))
        {
            if (patience > TimeSpan.Zero && Stopwatch.GetElapsedTime(startedAt) > patience)
            {
                throw new DatabaseException(DatabaseErrorKind.LockConflict, "an open transaction may hold rows that the batch has passed over");
            }

            sleep(LockerPause);
        }

        IEnumerable<string> Lockers() => transaction.Read(RowLockers).Select(row => row.Text(0));
    }
}
