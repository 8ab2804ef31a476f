using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Running;

/// <summary>Reads a step through without running it, so that a bad file late in a plan stops the plan before its start.</summary>
public sealed class Preflight(
    DatabaseStatus survey,
    RunContext context,
    Func<MigrationBody, IProgramRunner> programs,
    bool isLockTransactionScoped
)
{
    private readonly IDatabase database = survey.State.Database;

    public void Check(MigrationStep step)
    {
        var body = step.LoadStreamedBody(database.Engine.Syntax);
        if (step.Migration.Directives.Background)
        {
            BackgroundScript.Check(database.Parse, step);
        }

        if (body is SqlBody sql)
        {
            CheckSql(step, sql with { Source = sql.SourceFor(survey.State.Tables.History) });
        }
        else
        {
            DirectiveReader.RefuseStrays(body);
            (isLockTransactionScoped ? throw NeedsSession(step.Migration.Path) : programs(body)).Check(body, database, context);
        }
    }

    public static WrapperException NeedsSession(string path) =>
        new(
            ExitCode.Unfit,
            $"{path} does not run in one transaction of dbwrap's, so it needs a session of its own, which a connection pooler does not give.",
            "Set --migration-url to a direct connection or, if the pooler is in session mode, to its URL with ?pool_mode=session."
        );

    private void CheckSql(MigrationStep step, SqlBody sql)
    {
        try
        {
            var script = database.Parse(sql.Source);
            OtherToolSections.Refuse(script, step.Direction);
            if (step.Migration.Directives.Background)
            {
                return;
            }

            DirectiveReader.RefuseStrays(script);
            if (!survey.Folder.Format.ReadsDirectives && DirectiveReader.FindFirst(script) is { } ignored)
            {
                context.Log.Warning(
                    "{Place}: this directive has no effect, since the folder is in {Format}'s format",
                    script.Source.Locate(ignored),
                    survey.Folder.Format.Name
                );
            }

            if (!TransactionPlan.Infer(script, sql.NoTransaction).IsAtomic && isLockTransactionScoped)
            {
                throw NeedsSession(sql.Source.Path);
            }
        }
        catch (WrapperException error) when (error.Code == ExitCode.Failed)
        {
            // A syntax error like any other: it fails when its turn comes, and is journalled for the waiting roles.
        }
    }
}
