using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Checks a migration without running it. The migrator checks all migrations of a plan before it applies the first one. So an invalid file
/// cannot stop a deploy half-way.
/// </summary>
/// <param name="chooseProgramRunner">Chooses the runner for a migration that is not SQL.</param>
/// <param name="isLockTransactionScoped">
/// Whether the migration lock lasts for only one transaction, as it does behind a connection pooler such as PgBouncer. In that case, only
/// SQL files that run in one transaction are allowed.
/// </param>
internal sealed class Preflight(
    DatabaseStatus status,
    RunContext context,
    Func<MigrationBody, IProgramRunner> chooseProgramRunner,
    bool isLockTransactionScoped
)
{
    private readonly IDatabase database = status.State.Database;

    /// <summary>Throws if the migration certainly cannot run.</summary>
    public void Check(PlannedMigration step)
    {
        var body = step.LoadStreamedBody(database.Engine.Syntax);
        if (step.Migration.Directives.IsBackground)
        {
            BackgroundScript.ValidateForm(database.Parse, step);
        }

        if (body is SqlBody sqlBody)
        {
            CheckSql(step, sqlBody);
        }
        else
        {
            CheckProgram(step, body);
        }
    }

    private void CheckSql(PlannedMigration step, SqlBody body)
    {
        // The file might have placeholders whose values depend on the database. The check reads the text that will really run.
        var source = body.GetSourceFor(status.State.Tables.History);
        try
        {
            var script = database.Parse(source);

            // Refuse a marker of another tool, such as "-- +goose Down", whose section would otherwise run as ordinary SQL.
            OtherToolSections.ThrowIfPresent(script, step.Direction);
            if (step.Migration.Directives.IsBackground)
            {
                // BackgroundScript.ValidateForm has already checked the directives ("-- dbwrap:" comments) and the transactions of this
                // file.
                return;
            }

            DirectiveReader.RefuseMisplacedDirectives(script);
            WarnAboutIgnoredDirective(script);

            // Making the plan also refuses a file whose own BEGIN and COMMIT statements cannot work.
            var transactionPlan = TransactionPlan.Infer(script, body.NoTransaction);
            if (isLockTransactionScoped && !transactionPlan.IsAtomic)
            {
                throw SqlErrors.ExplainPoolerRefusal(source.Path);
            }
        }
        catch (WrapperException error) when (error.Code == ExitCode.Failed)
        {
            // The file has a syntax error, which is ignored here on purpose. It is reported when the file runs, like any other SQL error.
            // Only then is the failure recorded in the database, where waiting processes can see it.
        }
    }

    /// <summary>Warns about a <c>-- dbwrap:</c> comment in a folder whose format does not support such comments.</summary>
    private void WarnAboutIgnoredDirective(SqlScript script)
    {
        var format = status.Folder.Format;
        if (format.ReadsDirectives)
        {
            return;
        }

        var directiveOffset = DirectiveReader.FindFirstDirectiveOffset(script);
        if (directiveOffset is not null)
        {
            // Turn the position in the text into the file's path and line.
            var place = script.Source.Locate(directiveOffset.Value);
            context.Log.Warning("{Place}: this directive has no effect, since the folder is in {Format}'s format", place, format.Name);
        }
    }

    private void CheckProgram(PlannedMigration step, MigrationBody body)
    {
        DirectiveReader.RefuseMisplacedDirectives(body);
        if (isLockTransactionScoped)
        {
            throw SqlErrors.ExplainPoolerRefusal(step.Migration.Path);
        }

        var programRunner = chooseProgramRunner(body);
        programRunner.Check(body, database, context);
    }
}
