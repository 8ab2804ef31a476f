namespace Wrapper.Postgres;

internal sealed class PostgresBatches : BatchRules
{
    private const string Touched = """
        SELECT coalesce(sum(n_tup_ins + n_tup_upd + n_tup_del), 0), current_setting('track_counts')::boolean
        FROM pg_catalog.pg_stat_xact_user_tables WHERE schemaname NOT LIKE 'pg\_temp\_%'
        """;

    public override long Run(IMigrationTransaction transaction, SqlScript batch, Unit unit)
    {
        if (unit.Body.All(statement => AtVerb(batch, statement).IsAny("INSERT", "UPDATE", "DELETE", "MERGE", "SET", "LOCK")))
        {
            return transaction.Run(batch, unit.Body);
        }

        // The server reports no rows for what a function, a DO block or a WITH clause changes. Its statistics have them.
        var before = transaction.Read(Touched)[0];
        var reported = transaction.Run(batch, unit.Body);
        return reported > 0 ? reported
            : before.Flag(1) ? transaction.Read(Touched)[0].Number(0) - before.Number(0)
            : throw new WrapperException(
                ExitCode.Failed,
                $"{batch.Source.Path}: with track_counts off, there is no telling whether this batch has changed a row.",
                "Write it as plain INSERT, UPDATE, DELETE or MERGE statements, or turn track_counts on."
            );
    }
}
