using Wrapper.Schemas.Linting;

namespace Wrapper.Postgres.Linting;

/// <summary>Work that the server does for every row of a live table while it holds the table's lock.</summary>
internal sealed class LockChecks(Review review, KnownObject table, int at)
{
    private const string ValidateLater = "Add it with NOT VALID, and run ALTER TABLE … VALIDATE CONSTRAINT in a later migration.";

    public void Check(Work work)
    {
        switch (work)
        {
            case Work.NewColumn(var column):
                CheckNew(column);
                break;
            case Work.Scan scan:
                ReportScan(scan.IsForeignKey, ValidateLater);
                break;
            case Work.IndexBuild("EXCLUDE"):
                ReportIndexBuild("PostgreSQL cannot build this constraint concurrently: add it in a maintenance window.");
                break;
            case Work.IndexBuild(var kind):
                ReportIndexBuild(FromIndex(kind));
                break;
            case Work.Validation when review.Locked.Contains(table):
                var problem = $"Checks every row of {table} while this transaction still holds the lock of its earlier ALTER TABLE.";
                review.Report(at, Rules.BlockingConstraint, problem, "Move VALIDATE CONSTRAINT to a later migration.");
                break;
            case Work.Copy:
                review.Report(
                    at,
                    Rules.RewriteTable,
                    $"Replaces {table} with a copy. Writes during the copying either wait or are lost.",
                    "Change the table in place. Or keep the copy current with a trigger, "
                        + "fill it in a background migration, and switch later."
                );
                break;
        }
    }

    private static string FromIndex(string kind) =>
        $"Build the index with CREATE UNIQUE INDEX CONCURRENTLY, then ADD CONSTRAINT … {kind} USING INDEX in a later migration.";

    private void CheckNew(Column column)
    {
        if (column.ComputedPerRow is { } reason)
        {
            review.Report(
                at,
                Rules.RewriteTable,
                $"Adds {table}.{column.Name} with {reason}, which blocks reads and writes while every row is written again.",
                "Add a plain column, let SET DEFAULT or a trigger fill new rows, and fill the old ones in a background migration."
            );
        }

        // A reference from a column that is null everywhere is not checked.
        if (column.HasCheck || (column.HasReference && column.HasDefault))
        {
            ReportScan(!column.HasCheck, $"Add the column without the constraint. {ValidateLater}");
        }

        if (column.IsUnique)
        {
            ReportIndexBuild($"Add the column without the constraint. {FromIndex("UNIQUE or PRIMARY KEY")}");
        }
    }

    private void ReportScan(bool isForeignKey, string fix) =>
        review.Report(
            at,
            Rules.BlockingConstraint,
            $"Blocks {(isForeignKey ? $"writes to {table} and to the table that it references" : $"reads and writes of {table}")} "
                + "while every row is checked.",
            isForeignKey && table.IsPartitioned
                ? "Add it to each partition with NOT VALID, validate those in a later migration, and only then add it to the parent."
                : fix
        );

    private void ReportIndexBuild(string fix) =>
        review.Report(
            at,
            Rules.BlockingUnique,
            $"Blocks reads and writes of {table} until the constraint's index is built.",
            table.IsPartitioned
                ? "Give each partition the constraint first, from an index that is built CONCURRENTLY, and only then the parent."
                : fix
        );
}
