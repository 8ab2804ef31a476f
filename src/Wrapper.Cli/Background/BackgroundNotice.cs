using Wrapper.Migrations;
using Wrapper.Migrations.Background;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Background;

/// <summary>Sees to it that an unfinished background migration is either run or spoken of.</summary>
internal static class BackgroundNotice
{
    /// <param name="survey">In a migrator, from before its own work.</param>
    /// <returns>Whether this role has background migrations to run.</returns>
    public static bool Give(Survey survey, bool supervised)
    {
        if (!survey.Pending.Any(migration => migration.Directives.Background))
        {
            return false;
        }

        if (supervised)
        {
            return survey.Target.IsMigrator;
        }

        var before = BackgroundStanding.Of(survey);
        foreach (var standing in survey.Target.IsMigrator ? LookAgain(survey.Target) ?? before : before)
        {
            var earlier = before.Find(other => other.Migration.Version == standing.Migration.Version);
            var wasJustReverted = standing.Entry is null && earlier is { State: BackgroundState.Finished } or { Entry.HalfRun: true };
            if (standing.IsDue && !wasJustReverted)
            {
                Warn(survey.Target, standing);
            }
        }

        return false;
    }

    private static void Warn(Target target, BackgroundStanding standing) =>
        target.Log.Warning(
            "The background migration {Migration} has not finished ({State}), and this process does not run it.\n"
                + "  Run `dbwrap background run` beside the application, or start the migration role with `dbwrap run --supervise`.",
            standing.Migration.Name,
            BackgroundReport.Summary(standing)
        );

    /// <summary>The schema is ready, so a database that does not answer now is no reason to keep the application from starting.</summary>
    private static List<BackgroundStanding>? LookAgain(Target target)
    {
        try
        {
            return BackgroundStanding.Of(Connector.Inspect(target with { WaitTimeout = TimeSpan.FromSeconds(2) }));
        }
        catch (Exception error) when (error is DatabaseException or WrapperException)
        {
            return null;
        }
    }
}
