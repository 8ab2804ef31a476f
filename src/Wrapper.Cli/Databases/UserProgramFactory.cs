using Wrapper.Cli.Configuration;
using Wrapper.Cli.Entrypoint;
using Wrapper.LifeCycle.Programs;
using Wrapper.Migrations.Applying;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Builds the user's own programs that work on one database: <c>--migrate-command</c>, <c>--check-command</c>, and the steps (extra
/// commands) that run under the migration lock. Each program gets the database's URL in its environment.
/// </summary>
internal static class UserProgramFactory
{
    /// <summary>Builds <c>--migrate-command</c>. The result is null if that is not set.</summary>
    public static ExternalCommand? CreateMigrateCommand(DatabaseComponents database) =>
        CreateCommand(database, DatabaseSettings.MigrateCommand, DatabaseSettings.MigrateTimeout, DatabaseAccess.Write);

    /// <summary>Builds <c>--check-command</c>. The result is null if that is not set.</summary>
    /// <param name="access">With <see cref="DatabaseAccess.Write"/>, the command gets <c>--migration-url</c> if that is set.</param>
    public static ExternalCommand? CreateCheckCommand(DatabaseComponents database, DatabaseAccess access) =>
        CreateCommand(database, DatabaseSettings.CheckCommand, DatabaseSettings.SchemaTimeout, access);

    /// <summary>Builds the <c>before-migrate</c>, <c>after-migrate</c> and <c>seed</c> steps that this process may run.</summary>
    public static LockedSteps CreateLockedSteps(DatabaseComponents database)
    {
        // A supervisor starts a second dbwrap to check the database before it restarts the application. A restart seeds nothing.
        var isRestart = SelfExec.IsInternalCommand;

        var lockedSteps = new List<LockedStep>();
        foreach (var writtenStep in StepList.ReadStepsUnderLock(database.Entry.Invocation, database.Settings))
        {
            if (isRestart && writtenStep.Point == JournalAction.Seed)
            {
                continue;
            }

            // A step has no program if its conditions are already known not to be met.
            var step = writtenStep.Expand(CreateUrlVariables(database, DatabaseAccess.Write));
            if (step.Program is not null)
            {
                lockedSteps.Add(step.ToLockedStep());
            }
        }

        return new LockedSteps(lockedSteps);
    }

    private static ExternalCommand? CreateCommand(
        DatabaseComponents database,
        Setting commandSetting,
        Setting timeoutSetting,
        DatabaseAccess access
    )
    {
        var settings = database.Settings;
        var words = settings.GetCommandWords(commandSetting);
        if (words is null)
        {
            return null;
        }

        var program = new HelperProgram(words)
        {
            Variables = CreateUrlVariables(database, access),
            Account = UserSettings.ReadAccount(settings, DatabaseSettings.MigrateUser),
        };
        var origin = settings.Find(commandSetting)!.Origin;
        return new ExternalCommand(commandSetting.Flag, program, origin, settings.GetDuration(timeoutSetting));
    }

    private static Dictionary<string, string?> CreateUrlVariables(DatabaseComponents database, DatabaseAccess access) =>
        DatabaseUrls.CreateUrlVariables(database.Settings, database.Connector.GetDatabaseFor(access));
}
