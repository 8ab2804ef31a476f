using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Folders;

/// <summary>
/// The parsed SQL file of a background migration. Such a migration changes rows in small batches while the application is running. The file
/// has a batch section, which is repeated until it changes no row. It can also have a progress section. The same record is used for the
/// down file, which reverts the migration. An example:
/// <code>
/// -- dbwrap: background
/// -- dbwrap: batch
/// UPDATE users SET email = login WHERE id IN (SELECT id FROM users WHERE email IS NULL LIMIT 1000);
/// -- dbwrap: progress
/// SELECT 1.0 * count(email) / count(*) FROM users;
/// </code>
/// </summary>
/// <param name="Body">The whole file.</param>
/// <param name="Batch">The statements of one batch. They keep the line numbers that they have in the file.</param>
/// <param name="BatchTransaction">
/// The batch's statements in two groups: those that open the transaction, and those that run inside it.
/// </param>
/// <param name="IsRepeated">Whether the batch is repeated. This is false only for a down file without sections, which runs once.</param>
/// <param name="ProgressScript">One query that returns a number from 0 to 1, or null if the file has no such query.</param>
public sealed record BackgroundScript(
    SqlBody Body,
    SqlScript Batch,
    CommitUnit BatchTransaction,
    bool IsRepeated,
    SqlScript? ProgressScript
)
{
    /// <summary>Throws if the file does not have the form of a background migration, but tolerates a syntax error in its SQL.</summary>
    /// <param name="parse">Splits a text into statements, by the rules of the database's engine.</param>
    public static void ValidateForm(Func<SourceText, SqlScript> parse, PlannedMigration step)
    {
        try
        {
            Read(parse, step);
        }
        catch (WrapperException error) when (error.Code == ExitCode.Failed)
        {
            // The code Failed means a syntax error. It is reported later, when the migration runs, and is then recorded as a failed
            // attempt.
        }
    }

    /// <summary>Loads the migration's up or down file, divides the file into its sections, and checks them.</summary>
    /// <param name="parse">Splits a text into statements, by the rules of the database's engine.</param>
    public static BackgroundScript Read(Func<SourceText, SqlScript> parse, PlannedMigration step)
    {
        var body = LoadSqlBody(step);

        // The lexical rules say how the engine writes strings and comments. Parsing an empty text is a cheap way to get those rules.
        var emptyScript = parse(SourceText.From("", ""));
        var sections = new BackgroundSections(body.Source, emptyScript.Syntax.Rules);

        var isDownFileWithoutSections = step.Direction == Direction.Down && sections.IsEmpty;
        if (!isDownFileWithoutSections)
        {
            sections.Validate();
        }

        var batch = parse(sections.ExtractBatch() ?? body.Source);
        var progress = ParseProgressQuery(parse, sections);
        var transaction = PlanSingleTransaction(batch, body);
        return new BackgroundScript(body, batch, transaction, IsRepeated: !isDownFileWithoutSections, progress);
    }

    private static SqlBody LoadSqlBody(PlannedMigration step)
    {
        // A Python or executable migration must not have the comment "dbwrap: background".
        if (step.LoadBody() is not SqlBody body)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{step.Migration.Path} says background, which only a SQL migration can be.",
                "Write it in SQL, or remove the directive."
            );
        }

        return body;
    }

    /// <summary>Returns null if the file has no progress section, or if the section contains no statement.</summary>
    private static SqlScript? ParseProgressQuery(Func<SourceText, SqlScript> parse, BackgroundSections sections)
    {
        var sectionText = sections.ExtractProgress();
        if (sectionText is null)
        {
            return null;
        }

        var script = parse(sectionText);
        if (script.Statements.Count > 1)
        {
            var secondStatement = script.Statements[1];
            var problem = script.Source.Describe(secondStatement.Start, "the progress section holds more than one query");
            throw new WrapperException(ExitCode.InvalidMigrations, problem, "Keep the one that gives a number from 0 to 1.");
        }

        return script.Statements.Count == 1 ? script : null;
    }

    private static CommitUnit PlanSingleTransaction(SqlScript batch, SqlBody body)
    {
        var transactionPlan = TransactionPlan.Infer(batch, stepwise: false);
        if (!transactionPlan.IsAtomic || body.NoTransaction)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{batch.Source.Path} does not run in one transaction, as each batch of a background migration and its reversal must.",
                "Move what needs no-transaction, or a COMMIT of its own, into an ordinary migration."
            );
        }

        return transactionPlan.Units[0];
    }
}
