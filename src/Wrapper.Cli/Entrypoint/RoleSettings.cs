using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Steps;
using Wrapper.Processes;

namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// Says whether this process migrates one database, according to the settings. A process has one of two roles. The migrator applies the
/// migrations. Any other process waits until the migrator has applied them.
/// </summary>
/// <param name="ReasonNotToMigrate">Why this process waits, in words for a message. Null if this process is the migrator.</param>
/// <param name="Conditions">
/// The conditions of <c>--migrate-if</c> and <c>--migrate-unless</c>. Conditions that need a file or a program have not been checked yet.
/// If one of them is not met later, this process waits instead of migrating.
/// </param>
internal sealed record RoleSettings(string? ReasonNotToMigrate, StepConditions Conditions)
{
    public bool Migrates => ReasonNotToMigrate is null;

    /// <summary>Whether <c>--migrate-if</c> or <c>--migrate-unless</c> is the only reason why this process does not migrate.</summary>
    public bool IsExcludedByCondition => Conditions.KnownUnmetReason is not null;

    /// <summary>Decides the role from the settings of one database.</summary>
    public static RoleSettings Read(Invocation invocation, Settings settings)
    {
        // The conditions are read first, so that a mistake in them is reported even by a process that only waits.
        var conditionReader = new ConditionReader(invocation.ApplicationText, VariableSetup.GetVariable);
        conditionReader.Read(settings, EntrypointSettings.MigrateIf, EntrypointSettings.MigrateUnless);

        var reasonNotToMigrate = FindReasonNotToMigrate(settings, invocation.Context.ServiceName);
        if (reasonNotToMigrate is not null)
        {
            return new RoleSettings(reasonNotToMigrate, StepConditions.None);
        }

        var conditions = EvaluateConditions(conditionReader, settings);
        return new RoleSettings(ReasonNotToMigrate: conditions.KnownUnmetReason, conditions);
    }

    /// <summary>
    /// Evaluates the conditions of a flag such as <c>--migrate-if</c> or <c>--skip-if</c>.
    /// The program of a <c>succeeds:</c> condition runs as the application's user, and its time limit is <c>--schema-timeout</c>.
    /// </summary>
    public static StepConditions EvaluateConditions(ConditionReader conditionReader, Settings settings)
    {
        var timeout = settings.GetDuration(DatabaseSettings.SchemaTimeout);
        return conditionReader.Evaluate(CreateProgram, timeout);

        HelperProgram CreateProgram(IReadOnlyList<string> command) => new(command) { Account = UserSettings.ReadAccount(settings) };
    }

    /// <summary>Decides the role from all settings except <c>--migrate-if</c> and <c>--migrate-unless</c>.</summary>
    /// <param name="serviceName">The name that <c>--service</c> gives to this process. Null if the process has no name.</param>
    /// <returns>Why this process waits, or null if this process is the migrator.</returns>
    public static string? FindReasonNotToMigrate(Settings settings, string? serviceName)
    {
        var migrationService = settings.GetText(DatabaseSettings.MigrationService);
        if (migrationService is not null)
        {
            return FindReasonFromServiceName(migrationService, serviceName);
        }

        // A process needs no migration folder if it waits for a fixed version (--require), or does not wait at all (--no-schema-wait).
        var isFolderOptional = settings.Find(DatabaseSettings.Require) is not null || settings.IsOn(DatabaseSettings.NoSchemaWait);
        var runsWithoutFolder = isFolderOptional && !Directory.Exists(settings.GetText(DatabaseSettings.Dir));

        // With --migrate-command, this process migrates by running the user's own tool, so the folder does not matter.
        var hasMigrateCommand = settings.Find(DatabaseSettings.MigrateCommand) is not null;
        if (hasMigrateCommand)
        {
            return null;
        }

        if (runsWithoutFolder)
        {
            return "it has no migration folder";
        }

        // --check-command only tests whether the schema is current. Without --migrate-command, this process can only wait.
        var hasCheckCommand = settings.Find(DatabaseSettings.CheckCommand) is not null;
        return hasCheckCommand ? "it has only --check-command" : null;
    }

    /// <summary>
    /// Returns null if this process is the service that <c>--migration-service</c> names, and otherwise the reason to wait.
    /// </summary>
    private static string? FindReasonFromServiceName(string migrationService, string? serviceName)
    {
        if (serviceName == migrationService)
        {
            return null;
        }

        var thisService = serviceName is null ? "none" : $"'{serviceName}'";
        return $"the migration service is '{migrationService}', and this is {thisService}";
    }
}
