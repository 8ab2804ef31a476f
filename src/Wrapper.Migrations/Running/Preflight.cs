using Wrapper.Migrations.Background;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Formats.Native;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Running;

/// <summary>Reads a step through without running it, so that a bad file late in a plan stops the plan before its start.</summary>
public static class Preflight
{
    public static void Check(Survey survey, Step step, bool isPooled = false)
    {
        var (target, body) = (survey.Target, step.LoadBody());
        if (step.Migration.Directives.Background)
        {
            BackgroundStep.Check(target, step, body);
        }
        else if (body is SqlBody sql)
        {
            CheckSql(target, sql with { Source = sql.SourceFor(survey.State.Tables.History) }, isPooled);
        }
        else if (isPooled)
        {
            throw NeedsSession(step.Migration.Path);
        }
        else
        {
            (
                target.Programs(target, body) ?? throw new WrapperException(ExitCode.Unfit, $"{step.Migration.Path} cannot be run here.")
            ).Check(body);
        }
    }

    public static WrapperException NeedsSession(string path) =>
        new(
            ExitCode.Unfit,
            $"{path} does not run in one transaction of dbwrap's, so it needs a session of its own, which a connection pooler does not give.",
            "Set --migration-url to a direct connection or, if the pooler is in session mode, to its URL with ?pool_mode=session."
        );

    private static void CheckSql(Target target, SqlBody sql, bool isPooled)
    {
        try
        {
            var script = target.Database.Parse(sql.Source);
            DirectiveReader.RefuseStrays(script);
            if (!ScriptLayout.Infer(script, sql.NoTransaction).IsAtomic && isPooled)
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
