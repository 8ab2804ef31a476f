using Wrapper.Cli.Configuration;
using Wrapper.Cli.Entrypoint;
using Wrapper.LifeCycle.Programs;
using Wrapper.Migrations.Applying;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Builds the user's programs for one database: <c>--migrate-command</c>, <c>--check-command</c> and the steps. A step is an extra command,
/// such as <c>--seed CMD</c>. Each program gets the database's URL in its environment.
/// </summary>
internal static class UserProgramFactory
{
    /// <summary>Builds <c>--migrate-command</c>. The result is null if that is not set.</summary>
    public static ExternalCommand? CreateMigrateCommand(DatabaseComponents database) =>
        CreateCommand(database, DatabaseSettings.MigrateCommand, DatabaseSettings.MigrateTimeout, DatabaseAccess.Write);

    /// <summary>Builds <c>--check-command</c>. The result is null if that is not set.</summary>
    /// <param name="access">
    /// With <see cref="DatabaseAccess.Write"/>, the command's <c>DATABASE_URL</c> is the value of <c>--migration-url</c>, if that is set.
    /// </param>
    public static ExternalCommand? CreateCheckCommand(DatabaseComponents database, DatabaseAccess access) =>
        CreateCommand(database, DatabaseSettings.CheckCommand, DatabaseSettings.SchemaTimeout, access);

    /// <summary>
    /// Builds the <c>before-migrate</c>, <c>after-migrate</c> and <c>seed</c> steps, which run while dbwrap holds the migration lock.
    /// </summary>
    public static LockedSteps CreateLockedSteps(DatabaseComponents database)
    {
        // Before a restart of the application, `dbwrap run --supervise` checks the database in a child dbwrap process. IsInternalCommand is
        // true in that child. The child must not run the seed steps again.
        var isRestart = SelfExec.IsInternalCommand;

        var lockedSteps = new List<LockedStep>();
        foreach (var configuredStep in StepList.ReadStepsUnderLock(database.Entry.Invocation, database.Settings))
        {
            if (isRestart && configuredStep.Point == JournalAction.Seed)
            {
                continue;
            }

            // Expand() replaces each ${NAME} in the step's command. Program is null if an "if" or "unless" condition rules the step out.
            var urlVariables = CreateUrlVariables(database, DatabaseAccess.Write);
            var step = configuredStep.Expand(urlVariables);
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
