using Wrapper.Cli.Configuration;
using Wrapper.Cli.Entrypoint;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Creates the <see cref="SchemaRequirement"/> for a database. A requirement says whether and how this process migrates or waits.
/// </summary>
/// <remarks>
/// Two things decide the requirement. The first is the process's role. A migrator applies the migrations, and a waiting process waits for
/// the migrator. The second is the source of the migrations: a migration folder, or the user's own tool. dbwrap runs that tool through
/// <c>--migrate-command</c> and <c>--check-command</c>.
/// </remarks>
internal static class SchemaRequirementFactory
{
    /// <summary>Creates the requirements of <c>dbwrap run</c> for one database. There is one requirement, or rarely two.</summary>
    public static IReadOnlyList<SchemaRequirement> CreateForRole(DatabaseEntry entry)
    {
        var role = RoleSettings.Read(entry.Invocation, entry.Settings);
        WarnIfServiceNameIsMissing(entry);

        var requirement = CreateMainRequirement(entry, role);
        if (role.Conditions.Unevaluated.Count > 0)
        {
            // A condition such as --migrate-if file:PATH is tested later. If it fails, the callback supplies a requirement that waits.
            requirement.ConditionalRole = new ConditionalRole(role.Conditions, reason => CreateAfterUnmetCondition(entry, reason));
        }

        // --require VERSION waits until that migration is applied. A migrator has to check it too, because its own folder might not
        // contain that version.
        var requiredVersion = entry.Settings.GetText(DatabaseSettings.Require);
        if (!role.Migrates || requiredVersion is null)
        {
            return [requirement];
        }

        if (requirement is FolderRequirement folderRequirement)
        {
            folderRequirement.RequiredVersion = requiredVersion;
            return [requirement];
        }

        // The user's own tool tells dbwrap nothing about versions, so a second requirement waits for the version.
        var versionRequirement = CreateForWaiting(CreateWaiterComponents(entry));
        return [requirement, versionRequirement];
    }

    /// <summary>Whether this process is a migrator of the database. The conditions of <c>--migrate-if</c> are not considered.</summary>
    public static bool IsMigrator(DatabaseEntry entry)
    {
        WarnIfServiceNameIsMissing(entry);
        var reasonNotToMigrate = RoleSettings.FindReasonNotToMigrate(entry.Settings, entry.Invocation.Context.ServiceName);
        return reasonNotToMigrate is null;
    }

    /// <summary>Creates the components that a migrator needs, for <see cref="CreateForMigrating"/>.</summary>
    public static DatabaseComponents CreateMigratorComponents(DatabaseEntry entry)
    {
        if (entry.HasSetting(DatabaseSettings.MigrateCommand))
        {
            return DatabaseComponents.CreateForExternalMigrator(entry).AdaptToRole(migrates: true);
        }

        return DatabaseComponents.CreateWithFolder(entry).AdaptToRole(migrates: true);
    }

    /// <summary>Creates the components that a waiting process needs, for <see cref="CreateForWaiting"/>.</summary>
    public static DatabaseComponents CreateWaiterComponents(DatabaseEntry entry)
    {
        if (entry.Settings.IsOn(DatabaseSettings.NoSchemaWait) || entry.HasSetting(DatabaseSettings.Require))
        {
            return DatabaseComponents.CreateWithoutFolder(entry).AdaptToRole(migrates: false);
        }

        if (entry.HasSetting(DatabaseSettings.CheckCommand) || entry.HasSetting(DatabaseSettings.MigrateCommand))
        {
            return DatabaseComponents.CreateForExternalMigrator(entry).AdaptToRole(migrates: false);
        }

        return DatabaseComponents.CreateWithFolder(entry).AdaptToRole(migrates: false);
    }

    /// <summary>Creates the requirement of a migrator, which runs either the user's own tool or the migrations of the folder.</summary>
    /// <param name="plan">Chooses the migrations of the folder to apply. If it is null, all pending migrations are applied.</param>
    public static SchemaRequirement CreateForMigrating(DatabaseComponents database, PlanFunction? plan = null)
    {
        var migrateCommand = UserProgramFactory.CreateMigrateCommand(database);
        if (migrateCommand is not null)
        {
            var checkCommand = UserProgramFactory.CreateCheckCommand(database, DatabaseAccess.Write);
            return new ExternalMigratorRequirement(database.Lock, database.WaitOptions, migrateCommand, checkCommand)
            {
                Steps = UserProgramFactory.CreateLockedSteps(database),
                MigrateUser = UserSettings.ReadAccount(database.Settings, DatabaseSettings.MigrateUser),
            };
        }

        var hasAutoUpgradeFlag = database.Settings.IsOn(MigrationSettings.AutoUpgrade);
        var releasePolicy = new ReleaseUpgradePolicy(database.Connector.DisplayName, hasAutoUpgradeFlag, database.CreateUpgradeChecks);

        // The default plan contains all pending migrations. It adds the repeatable migrations that must run each time dbwrap starts.
        plan ??= new EveryStartRepeatables().PlanUp;
        return CreateForPlan(database, plan, releasePolicy);
    }

    /// <summary>
    /// Creates a requirement that applies a plan's migrations. The user's steps (extra commands such as <c>--before-migrate</c>) run before
    /// and after the migrations.
    /// </summary>
    /// <param name="releasePolicy">
    /// Decides what happens if the database is several releases of the application behind. Null allows any distance.
    /// </param>
    public static FolderRequirement CreateForPlan(
        DatabaseComponents database,
        PlanFunction plan,
        ReleaseUpgradePolicy? releasePolicy = null
    )
    {
        // A squashed baseline is one script that replaces many old migrations. With --no-squash, the plan must not see that script.
        var finalPlan = plan;
        if (database.Settings.IsOn(MigrationSettings.NoSquash))
        {
            finalPlan = status => plan(ReleasePlanner.WithoutSquashedBaseline(status));
        }

        var migrator = database.Migrator with { Steps = UserProgramFactory.CreateLockedSteps(database) };
        return new FolderRequirement(database.Lock, database.WaitOptions)
        {
            MigrationOptions = new FolderMigrationOptions(migrator, finalPlan, releasePolicy),
            MigrateUser = UserSettings.ReadAccount(database.Settings, DatabaseSettings.MigrateUser),
        };
    }

    /// <summary>Creates a requirement that reverts a plan's migrations. None of the user's steps runs.</summary>
    public static FolderRequirement CreateForReverting(DatabaseComponents database, PlanFunction plan)
    {
        var migrator = database.Migrator with { Steps = null };
        return new FolderRequirement(database.Lock, database.WaitOptions) { MigrationOptions = new FolderMigrationOptions(migrator, plan) };
    }

    /// <summary>Creates the requirement of a waiting process.</summary>
    /// <exception cref="WrapperException">With these settings, the process cannot determine when the migrations are done.</exception>
    public static SchemaRequirement CreateForWaiting(DatabaseComponents database)
    {
        var requiredVersion = database.Settings.GetText(DatabaseSettings.Require);
        if (requiredVersion is not null)
        {
            return new FolderRequirement(database.Lock, database.WaitOptions) { RequiredVersion = requiredVersion };
        }

        if (database.Settings.IsOn(DatabaseSettings.NoSchemaWait))
        {
            return CreateWithoutSchemaCheck(database);
        }

        var checkCommand = UserProgramFactory.CreateCheckCommand(database, DatabaseAccess.Read);
        if (checkCommand is not null)
        {
            return new ExternalMigratorRequirement(database.Lock, database.WaitOptions, migrateCommand: null, checkCommand);
        }

        var migrateCommand = database.Settings.Find(DatabaseSettings.MigrateCommand);
        if (migrateCommand is not null)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"This role does not migrate, and has no way to tell when {migrateCommand.Origin} has done its work.",
                "Set --check-command to a command that exits 0 when the schema is current, or pass --no-schema-wait."
            );
        }

        return new FolderRequirement(database.Lock, database.WaitOptions);
    }

    private static SchemaRequirement CreateMainRequirement(DatabaseEntry entry, RoleSettings role)
    {
        if (role.IsExcludedByCondition)
        {
            return CreateAfterUnmetCondition(entry, role.ReasonNotToMigrate!);
        }

        if (!role.Migrates)
        {
            return CreateForWaitingRole(entry);
        }

        var database = CreateMigratorComponents(entry);
        var requirement = CreateForMigrating(database);
        requirement.DriftCheck = CreateDriftCheck(database);
        return requirement;
    }

    private static SchemaRequirement CreateForWaitingRole(DatabaseEntry entry)
    {
        var database = CreateWaiterComponents(entry);
        var requirement = CreateForWaiting(database);
        requirement.DriftCheck = CreateDriftCheck(database);
        return requirement;
    }

    /// <summary>Creates the requirement for a process that must wait because of <c>--migrate-if</c> or <c>--migrate-unless</c>.</summary>
    /// <param name="reason">Says which condition is not met.</param>
    private static SchemaRequirement CreateAfterUnmetCondition(DatabaseEntry entry, string reason)
    {
        var log = entry.Invocation.Context.Log;
        log.Information("This process does not migrate, since {Reason}", reason);

        var usesFolder = !entry.HasSetting(DatabaseSettings.MigrateCommand);
        var canCheckSchema = usesFolder || entry.HasSetting(DatabaseSettings.CheckCommand) || entry.HasSetting(DatabaseSettings.Require);
        if (canCheckSchema)
        {
            return CreateForWaitingRole(entry);
        }

        log.Warning("Without --check-command there is no way to check the schema, so the application starts on it as it is");
        return CreateWithoutSchemaCheck(CreateWaiterComponents(entry));
    }

    /// <summary>Creates a requirement that is satisfied as soon as the database answers.</summary>
    private static SchemaRequirement CreateWithoutSchemaCheck(DatabaseComponents database) => new(database.Lock, database.WaitOptions);

    /// <summary>
    /// Creates the check of <c>--check-drift</c>, which compares the real and the expected schema. Returns null without that flag.
    /// </summary>
    private static StartupDriftCheck? CreateDriftCheck(DatabaseComponents database)
    {
        if (!database.Settings.IsOn(DriftSettings.CheckDrift))
        {
            return null;
        }

        var expectedSchema = database.ReadExpectedSchema();
        if (expectedSchema is null && database.Folder.Migrations.Count == 0)
        {
            throw new WrapperException(
                ExitCode.Usage,
                "--check-drift has no migration folder here that would say what schema to expect.",
                "Give it the output of `dbwrap describe --json` with --expected FILE."
            );
        }

        return new StartupDriftCheck(database.CreateDriftCheck(), expectedSchema, database.Context.Log);
    }

    private static void WarnIfServiceNameIsMissing(DatabaseEntry entry)
    {
        var context = entry.Invocation.Context;
        var migrationService = entry.Settings.GetText(DatabaseSettings.MigrationService);
        if (migrationService is not null && context.ServiceName is null)
        {
            context.Log.Warning(
                "The migration service is '{Named}' and SERVICE_NAME is not set, so this process does not migrate",
                migrationService
            );
        }
    }
}
