using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Steps;
using Wrapper.Processes;

namespace Wrapper.Cli.Entrypoint;

/// <summary>Whether this process migrates a database, as far as the settings tell.</summary>
/// <param name="Why">Null if it migrates.</param>
internal sealed record RoleSettings(string? Why, StepConditions Conditions)
{
    public bool Migrates => Why is null;

    /// <summary>It would migrate but for <c>--migrate-if</c> or <c>--migrate-unless</c>.</summary>
    public bool IsExcused => Conditions.Unmet is not null;

    /// <param name="settings">One database's.</param>
    public static RoleSettings Of(Invocation invocation, Settings settings)
    {
        var reader = new ConditionReader(invocation.Application, VariableSetup.Lookup);
        reader.Read(settings, EntrypointSettings.MigrateIf, EntrypointSettings.MigrateUnless);
        var why = ByService(settings, invocation.Context.Service);
        var conditions = why is null ? Decide(reader, settings) : StepConditions.None;
        return new RoleSettings(why ?? conditions.Unmet, conditions);
    }

    /// <summary>For the conditions that are no step's. Their programs run as the application's user.</summary>
    public static StepConditions Decide(ConditionReader reader, Settings settings) =>
        reader.Decide(
            words => new HelperProgram(words) { Account = HandoverSettings.ReadAccount(settings) },
            settings.Duration(DatabaseSettings.SchemaTimeout)
        );

    /// <returns>Null if that makes it the migrator.</returns>
    public static string? ByService(Settings settings, string? service)
    {
        if (settings.Text(DatabaseSettings.MigrationService) is { } named)
        {
            return named == service
                ? null
                : $"the migration service is '{named}', and this is {(service is null ? "none" : $"'{service}'")}";
        }

        var isFolderless =
            (settings.Find(DatabaseSettings.Require) is not null || settings.IsOn(DatabaseSettings.NoSchemaWait))
            && !Directory.Exists(settings.Text(DatabaseSettings.Dir));
        return settings.Find(DatabaseSettings.MigrateCommand) is not null ? null
            : isFolderless ? "it has no migration folder"
            : settings.Find(DatabaseSettings.CheckCommand) is not null ? "it has only --check-command"
            : null;
    }
}
