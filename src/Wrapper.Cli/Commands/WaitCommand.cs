using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap wait</c>: waits until the database answers. With <c>--schema</c>, it also waits until another process has applied the
/// migrations. It never migrates.
/// </summary>
internal static class WaitCommand
{
    private static readonly Setting Schema = new("schema", ValueName: null, "Also wait until the migrations are applied")
    {
        IsFlagOnly = true,
    };

    public static Command Definition =>
        new Command("wait", "Wait for the database or for its migrations, without migrating", Run)
        {
            Group = CommandGroup.Deploying,
            Description = "Waits until the database answers, and exits. With --schema, it also waits until another process has applied "
                + "the migrations. It never migrates.",
            Examples = ["dbwrap wait --wait-timeout 2m", "dbwrap wait --schema", "dbwrap wait --wait-for tcp://cache:6379"],
            AdditionalSettings = [Schema, .. MigrationSettings.ForWaiting, EntrypointSettings.Prepare],
            UsedGlobalSettings =
            [
                .. GlobalSettings.ForReadingDatabase,
                DatabaseSettings.SchemaTimeout,
                DatabaseSettings.Require,
                DatabaseSettings.NoSchemaWait,
                DatabaseSettings.CheckCommand,

                // With --create-database, these settings decide whether this service creates the database, and with which URL.
                DatabaseSettings.CreateDatabase,
                DatabaseSettings.Service,
                DatabaseSettings.MigrationService,
                DatabaseSettings.MigrationUrl,
                DatabaseSettings.MigrationUrlEnv,
            ],
            SettingsShownFirst =
            [
                DatabaseSettings.Url,
                DatabaseSettings.WaitTimeout,
                MigrationSettings.WaitFor,
                Schema,
                DatabaseSettings.SchemaTimeout,
            ],
        };

    private static int Run(Invocation invocation)
    {
        // Of the user's extra commands, only those of --prepare run here.
        var deployment = DeploymentFactory.Create(invocation, () => ReadRequirements(invocation), [StepPoints.Prepare]);

        // Prove() waits until every database meets its requirement, and throws if the time runs out.
        var proof = deployment.Prove();
        BackgroundMigrationNotice.WarnAboutUnfinished(proof);
        return (int)ExitCode.Success;
    }

    /// <summary>Works out what to wait for in each database.</summary>
    private static List<SchemaRequirement> ReadRequirements(Invocation invocation)
    {
        var settings = invocation.Settings;

        // The flag --require implies --schema. DBWRAP_REQUIRE and "require" in dbwrap.toml do not, because they might be meant for
        // "dbwrap run".
        var waitsForSchema = settings.IsOn(Schema) || settings.FindFlag(DatabaseSettings.Require) is not null;
        var entries = DatabaseEntry.Select(invocation);
        if (waitsForSchema)
        {
            return entries.Select(CreateSchemaRequirement).ToList();
        }

        // "dbwrap wait --wait-for tcp://cache:6379" also works in a project that has no database.
        var hasNoDatabaseUrl = entries.Count == 1 && entries[0].Database is null;
        var waitsForOtherServices = settings.GetList(MigrationSettings.WaitFor).Count > 0;
        if (hasNoDatabaseUrl && waitsForOtherServices)
        {
            return [];
        }

        return entries.Select(CreateConnectionRequirement).ToList();
    }

    private static SchemaRequirement CreateSchemaRequirement(DatabaseEntry entry)
    {
        var database = SchemaRequirementFactory.CreateWaiterComponents(entry);
        return SchemaRequirementFactory.CreateForWaiting(database);
    }

    /// <summary>
    /// Creates a requirement that is satisfied as soon as the database answers. With <c>--create-database</c>, this process creates a
    /// missing database, unless another service is named as the service that migrates.
    /// </summary>
    private static SchemaRequirement CreateConnectionRequirement(DatabaseEntry entry)
    {
        var migrationService = entry.Settings.GetText(DatabaseSettings.MigrationService);
        var isMigratingService = migrationService is null || migrationService == entry.Invocation.Context.ServiceName;

        var database = DatabaseComponents.CreateWithoutFolder(entry).AdaptToRole(migrates: isMigratingService);

        // The base class SchemaRequirement checks no schema. It only needs a connection.
        return new SchemaRequirement(database.Lock, database.WaitOptions);
    }
}
