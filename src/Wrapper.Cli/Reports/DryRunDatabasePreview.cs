using Wrapper.Cli.Databases;
using Wrapper.Cli.Entrypoint;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Reports;

/// <summary>
/// Builds one database's section of <c>dbwrap run --dry-run</c>. The heading says whether this process would migrate or wait. The rows
/// list the migrations, and the steps (the user's extra commands, such as <c>--seed</c>) that run before and after them:
/// <code>
/// app.db, role: migrator:
///   migrate  2     002_add_email.sql  would run
///   seed     demo  ./demo --small     would not run: it has run once
/// </code>
/// </summary>
internal sealed class DryRunDatabasePreview
{
    private const string EmptyCell = "";
    private const string NothingIsPending = "nothing is pending";

    // A dry run should answer quickly, even when the database is down.
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(2);

    private readonly DatabaseEntry entry;

    /// <summary>What a real run would have to do about this database: migrate it, or wait for its migrations.</summary>
    private readonly SchemaRequirement requirement;

    /// <summary>The conditions of <c>--migrate-if</c> and <c>--migrate-unless</c>.</summary>
    private readonly StepConditions roleConditions;

    /// <summary>Why this process would wait for another process's migrations. Null if this process would migrate.</summary>
    private readonly string? reasonToWait;

    public DryRunDatabasePreview(DatabaseEntry entry, SchemaRequirement requirement)
    {
        this.entry = entry;
        this.requirement = requirement;

        var role = RoleSettings.Read(entry.Invocation, entry.Settings);
        roleConditions = role.Conditions;
        reasonToWait = role.ReasonNotToMigrate ?? DryRunConditions.FindUnmetFileCondition(roleConditions);
    }

    public string Heading
    {
        get
        {
            var role = WouldMigrate ? $"migrator{DryRunConditions.ListProgramConditions(roleConditions)}" : $"waits, since {reasonToWait}";
            return $"{requirement.Connector.DisplayName}, role: {role}";
        }
    }

    private bool WouldMigrate => reasonToWait is null;

    /// <summary>Reads the database, and formats the rows in the order in which the work would happen.</summary>
    public List<string[]> ReadRows()
    {
        var migrations = PreviewMigrations();
        var status = migrations.Status;
        var steps = ReadStepsUnderLock();

        // An after-migrate step that failed in an earlier run has left a marker in the database. That step runs again, even if no migration
        // is pending. (If IsUpToDate is true, the database was read, so status is not null.)
        var hasUnfinishedAfterMigrateStep = migrations.IsUpToDate && status!.PendingStepMarkers.Count > 0;
        var skipsAfterMigrateSteps = migrations.IsUpToDate && !hasUnfinishedAfterMigrateStep;

        var rows = new List<string[]>();
        rows.AddRange(FormatSteps(steps[JournalAction.BeforeMigrate], status, hasNothingToDo: migrations.IsUpToDate));
        rows.AddRange(migrations.Rows);
        rows.AddRange(FormatSteps(steps[JournalAction.AfterMigrate], status, hasNothingToDo: skipsAfterMigrateSteps));
        rows.AddRange(FormatSteps(steps[JournalAction.Seed], status, hasNothingToDo: false));
        return rows;
    }

    private static List<string[]> FormatSteps(IEnumerable<StartupStep> steps, DatabaseStatus? status, bool hasNothingToDo)
    {
        var rows = new List<string[]>();
        foreach (var step in steps)
        {
            var reasonNotToRun = FindReasonNotToRun(step, status, hasNothingToDo);
            rows.Add(DryRunConditions.FormatStep(step, reasonNotToRun));
        }

        return rows;
    }

    /// <summary>Returns why a step would not run, judging only by the database's state. Returns null if there is no such reason.</summary>
    private static string? FindReasonNotToRun(StartupStep step, DatabaseStatus? status, bool hasNothingToDo)
    {
        // Only a step with "once = true" is remembered as having succeeded.
        if (status is not null && step.ToLockedStep().HasAlreadySucceeded(status))
        {
            return "it has run once";
        }

        return hasNothingToDo ? NothingIsPending : null;
    }

    private static string[] FormatMigrateRow(string outcome, string name = EmptyCell) => ["migrate", name, EmptyCell, outcome];

    /// <summary>Reads this database's steps, grouped by when they run: before-migrate, after-migrate or seed.</summary>
    private ILookup<string, StartupStep> ReadStepsUnderLock()
    {
        var configuredSteps = StepList.ReadStepsUnderLock(entry.Invocation, entry.Settings);

        // Expand() replaces each ${NAME} in a step's command. A process that only waits runs none of these steps.
        var steps = configuredSteps.Select(step => WouldMigrate ? step.Expand() : step.ToSkippedStep("this role waits"));
        return steps.ToLookup(step => step.Point);
    }

    private MigrationPreview PreviewMigrations()
    {
        DatabaseStatus status;
        try
        {
            var connector = requirement.Connector with { CreatesMissingDatabase = false, WaitTimeout = ConnectTimeout };
            status = requirement.Lock.Reader.ReadStatus(connector);
        }
        catch (WrapperException error) when (error.Code == ExitCode.Unavailable)
        {
            var row = FormatMigrateRow($"cannot tell: {ReportText.GetFirstLine(error.Message)}");
            return new MigrationPreview(Status: null, [row], IsUpToDate: false);
        }

        if (requirement is not FolderRequirement folderRequirement)
        {
            return new MigrationPreview(status, [FormatExternalMigratorRow()], IsUpToDate: false);
        }

        var rows = FormatFolderRows(folderRequirement, status);
        if (rows.Count == 0)
        {
            return new MigrationPreview(status, [FormatMigrateRow(NothingIsPending)], IsUpToDate: true);
        }

        return new MigrationPreview(status, rows, IsUpToDate: false);
    }

    /// <summary>Formats the row for a database without a folder. A dry run cannot know what the application's own tool would do.</summary>
    private string[] FormatExternalMigratorRow()
    {
        var migrateCommand = (requirement as ExternalMigratorRequirement)?.MigrateCommand;
        if (!WouldMigrate || migrateCommand is null)
        {
            // This process only waits, so it would not run the tool.
            return FormatMigrateRow("not in this role");
        }

        // A real run skips --migrate-command if --check-command reports that nothing is pending.
        return FormatMigrateRow("would run, unless a check passes", migrateCommand.Name);
    }

    private List<string[]> FormatFolderRows(FolderRequirement folderRequirement, DatabaseStatus status)
    {
        // A real run stops if the applied migrations do not match the folder, for example because an applied file was edited. The dry run
        // throws the same error.
        var requiredVersion = folderRequirement.RequiredVersion;
        var mismatches = HistoryValidator.FindMismatches(status, requiredVersion);
        HistoryValidator.ThrowIfAny(mismatches);

        var outcome = WouldMigrate ? "would run" : "would be waited for";
        var rows = new List<string[]>();
        foreach (var migration in FindPendingMigrations(folderRequirement, status))
        {
            rows.Add(["migrate", migration.Version, migration.Name, outcome]);
        }

        // --require VERSION makes the process wait until that migration is applied.
        if (requiredVersion is not null && !status.HasReachedVersion(status.Folder.Format.NormalizeVersion(requiredVersion)))
        {
            rows.Add(["require", requiredVersion, EmptyCell, "would be waited for"]);
        }

        return rows;
    }

    /// <summary>Finds the migrations that this process would run, or else the migrations that it would wait for.</summary>
    private IEnumerable<Migration> FindPendingMigrations(FolderRequirement folderRequirement, DatabaseStatus status)
    {
        if (!WouldMigrate || folderRequirement.MigrationOptions is null)
        {
            return status.PendingBeforeStart;
        }

        var plannedSteps = folderRequirement.MigrationOptions.Preview(status);
        return plannedSteps.Select(step => step.Migration);
    }

    /// <summary>What the dry run found out about the migrations.</summary>
    /// <param name="Status">The state of the database. Null if the database could not be reached.</param>
    /// <param name="IsUpToDate">Whether it is certain that there is nothing to run or to wait for.</param>
    private sealed record MigrationPreview(DatabaseStatus? Status, List<string[]> Rows, bool IsUpToDate);
}
