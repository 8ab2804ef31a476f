using Wrapper.Schemas.Linting;

namespace Wrapper.Postgres.Linting;

/// <summary>
/// The <c>dbwrap lint</c> checks for slow changes to an existing table, such as adding a constraint. For such a change PostgreSQL reads or
/// rewrites every row. Meanwhile it holds a lock that blocks other sessions.
/// </summary>
/// <param name="review">Collects the findings for one migration, and knows the objects that the migrations have created so far.</param>
/// <param name="offset">The byte offset in the migration file at which a finding is reported.</param>
internal sealed class LockChecks(MigrationReview review, KnownObject table, int offset)
{
    private const string ValidateLaterAdvice = "Add it with NOT VALID, and run ALTER TABLE … VALIDATE CONSTRAINT in a later migration.";

    /// <summary>The functions of the server, and of its usual extensions, that return a different value at each call.</summary>
    private static readonly string[] VolatileFunctions =
    [
        "random",
        "random_normal",
        "clock_timestamp",
        "timeofday",
        "nextval",
        "gen_random_uuid",
        "gen_random_bytes",
        "uuidv4",
        "uuidv7",
        "uuid_generate_v1",
        "uuid_generate_v1mc",
        "uuid_generate_v4",
    ];

    /// <summary>Reports a finding if the work blocks other sessions. The work is something that a statement does to every row.</summary>
    public void Check(TableWork work)
    {
        switch (work)
        {
            case TableWork.NewColumn newColumn:
                CheckNewColumn(newColumn.Definition);
                break;
            case TableWork.ConstraintScan scan:
                ReportScan(scan.IsForeignKey, ValidateLaterAdvice);
                break;
            case TableWork.IndexBuild indexBuild:
                ReportIndexBuild(AdviseOnIndexBuild(indexBuild.Kind));
                break;
            case TableWork.Validation when review.LockedTables.Contains(table):
                // VALIDATE CONSTRAINT alone blocks no writes, but an earlier ALTER TABLE in this transaction has locked the table.
                var problem = $"Checks every row of {table} while this transaction still holds the lock of its earlier ALTER TABLE.";
                review.Report(offset, LintRuleNames.BlockingConstraint, problem, "Move VALIDATE CONSTRAINT to a later migration.");
                break;
            case TableWork.Copy:
                // The migration copies all rows into a new table, which then replaces this table.
                review.Report(
                    offset,
                    LintRuleNames.RewriteTable,
                    $"Replaces {table} with a copy. Writes during the copying either wait or are lost.",
                    "Change the table in place. Or keep the copy current with a trigger, "
                        + "fill it in a background migration, and switch later."
                );
                break;
        }
    }

    private static string AdviseOnIndexBuild(ConstraintKind kind) =>
        kind switch
        {
            ConstraintKind.Exclusion => "PostgreSQL cannot build this constraint concurrently: add it in a maintenance window.",
            ConstraintKind.PrimaryKey => AdviseToBuildIndexFirst("PRIMARY KEY"),
            _ => AdviseToBuildIndexFirst("UNIQUE"),
        };

    private static string AdviseToBuildIndexFirst(string constraintWords) =>
        $"Build the index with CREATE UNIQUE INDEX CONCURRENTLY, then ADD CONSTRAINT … {constraintWords} USING INDEX in a later migration.";

    private void CheckNewColumn(ColumnDefinition column)
    {
        var valueSource = DescribeValuePerRow(column);
        if (valueSource is not null)
        {
            review.Report(
                offset,
                LintRuleNames.RewriteTable,
                $"Adds {table}.{column.Name} with {valueSource}, which blocks reads and writes while every row is written again.",
                "Add a plain column, let SET DEFAULT or a trigger fill new rows, and fill the old ones in a background migration."
            );
        }

        // The server does not check a foreign key on a new column that is null in every row.
        var hasValues = column.HasDefault || column.Generation != ColumnGeneration.None || PostgresTypes.IsSerial(column.Type);
        if (column.HasCheck || (column.HasForeignKey && hasValues))
        {
            ReportScan(isForeignKey: !column.HasCheck, $"Add the column without the constraint. {ValidateLaterAdvice}");
        }

        if (column.IsUnique)
        {
            ReportIndexBuild($"Add the column without the constraint. {AdviseToBuildIndexFirst("UNIQUE or PRIMARY KEY")}");
        }
    }

    /// <summary>
    /// Returns a phrase such as "a serial type" if each existing row needs its own value in the new column. PostgreSQL then rewrites the
    /// table. Returns null for a constant default or no default, which needs no rewrite.
    /// </summary>
    private string? DescribeValuePerRow(ColumnDefinition column)
    {
        if (column.Generation == ColumnGeneration.Identity)
        {
            return "an identity";
        }

        if (column.Generation == ColumnGeneration.StoredExpression)
        {
            return "a stored expression";
        }

        if (PostgresTypes.IsSerial(column.Type))
        {
            return "a serial type";
        }

        var volatileFunction = column.FunctionsInDefault.Select(review.Resolve).FirstOrDefault(IsVolatile);
        return volatileFunction is null ? null : $"the volatile default {volatileFunction}()";
    }

    /// <summary>Whether a function returns a different value at each call. It can be built in, or created by a migration.</summary>
    private bool IsVolatile(QualifiedName name)
    {
        var function = review.Schema.Find(SqlObjectKind.Function, name);
        return function is null ? VolatileFunctions.Contains(name.Name) : function.IsVolatileFunction;
    }

    private void ReportScan(bool isForeignKey, string fix)
    {
        if (isForeignKey && table.IsPartitioned)
        {
            fix = "Add it to each partition with NOT VALID, validate those in a later migration, and only then add it to the parent.";
        }

        var blockedWork = isForeignKey ? $"writes to {table} and to the table that it references" : $"reads and writes of {table}";
        review.Report(offset, LintRuleNames.BlockingConstraint, $"Blocks {blockedWork} while every row is checked.", fix);
    }

    private void ReportIndexBuild(string fix)
    {
        if (table.IsPartitioned)
        {
            fix = "Give each partition the constraint first, from an index that is built CONCURRENTLY, and only then the parent.";
        }

        var problem = $"Blocks reads and writes of {table} until the constraint's index is built.";
        review.Report(offset, LintRuleNames.BlockingUnique, problem, fix);
    }
}
