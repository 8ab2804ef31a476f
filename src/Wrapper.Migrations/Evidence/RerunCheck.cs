using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Searches for evidence that a pending migration has already run, and refuses the plan if there is such evidence. Running a migration
/// twice can destroy data. The migrator makes this check before it applies anything.
/// </summary>
/// <remarks>
/// <para>
/// A migration looks pending whenever the history (the table of applied migrations) does not list it. But the history might have lost a
/// row, the file might have been renamed, or another tool might have recorded the migration in another table. The search therefore asks
/// three sources, and the first evidence decides. <see cref="OwnHistoryEvidence"/> uses dbwrap's own records.
/// <see cref="OtherHistoryEvidence"/> uses other tables of applied migrations. <see cref="ExistingSchemaEvidence"/> uses the application's
/// tables, and is asked only if the database has no record of any migration.
/// </para>
/// <para>
/// The search only reads, and needs no lock. Each error names the evidence, and suggests a command with which the operator can continue.
/// </para>
/// </remarks>
/// <param name="AllowedVersions">
/// The values of <c>--allow-rerun</c>: the versions that are allowed to run in spite of evidence, or "all".
/// </param>
/// <param name="Formats">The formats whose history tables can be recognised by their columns.</param>
public sealed record RerunCheck(IReadOnlyList<string> AllowedVersions, IEnumerable<MigrationFormat> Formats)
{
    /// <summary>Throws if there is evidence that a migration of the plan has already run.</summary>
    /// <param name="steps">The migrations of the plan.</param>
    public void RefuseReruns(IConnection connection, StateReader reader, IReadOnlyList<PlannedMigration> steps, RunContext context)
    {
        var appliesAnyMigration = steps.Any(step => step.Direction == Direction.Up);
        if (AllowedVersions.Contains("all") || !appliesAnyMigration)
        {
            return;
        }

        // The journal (the dbwrap_log table) records every attempt. Its successful rows are normally skipped, but are needed here.
        var status = reader.ReadStatus(connection, wholeJournal: true);
        var evidence = FindEvidence(connection, status, steps, context.Log);
        if (evidence is null)
        {
            return;
        }

        // This process might not hold the lock. Another process might then have been migrating during the search, and its work would look
        // like evidence. So the evidence is ignored if the records have changed.
        var statusAfterSearch = reader.ReadStatus(connection, wholeJournal: true);
        if (HaveRecordsChanged(status, statusAfterSearch))
        {
            return;
        }

        var databaseFlag = context.DatabaseName == RunContext.DefaultDatabaseName ? "" : $" --database {context.DatabaseName}";
        throw evidence.CreateRefusal(status, databaseFlag);
    }

    private RerunEvidence? FindEvidence(IConnection connection, DatabaseStatus status, IReadOnlyList<PlannedMigration> steps, ILogger log)
    {
        var catalog = new TableCatalog(connection);
        var createdTables = new CreatedTables(status.State);
        var schemaCheck = new WrongSchemaCheck(status, catalog, createdTables);
        schemaCheck.RefuseWrongSchema(steps);

        var tableInspector = new TableInspector(connection, status.State.Tables, catalog, createdTables);
        var ownHistory = new OwnHistoryEvidence(status, catalog, createdTables);
        var otherHistories = new OtherHistoryEvidence(connection, status, catalog, createdTables, tableInspector, Formats);
        var migrations = FindMigrationsToCheck(status, steps, ownHistory);

        // Each search returns null if it finds nothing, and then the next search runs.
        var recordedEvidence =
            ownHistory.FindLostHistoryRows(migrations)
            ?? ownHistory.FindRenamedFiles(migrations)
            ?? otherHistories.FindInNearbyHistories(migrations);
        if (recordedEvidence is not null)
        {
            return recordedEvidence;
        }

        // If any migration has run on this database, existing tables are normal and are no evidence.
        var hasRecordOfEarlierWork = !status.HasNothingApplied || status.JournalEntries.Any(MightHaveChangedSchema);
        if (migrations.Count == 0 || hasRecordOfEarlierWork)
        {
            return null;
        }

        var existingSchema = new ExistingSchemaEvidence(status, catalog, createdTables, tableInspector, otherHistories);
        var builtSchemaEvidence = existingSchema.FindTablesOfFirstMigration(migrations, steps);

        // Some tools, such as Flyway, refuse a schema that has tables but no history. Only their formats get the last, stricter search.
        if (builtSchemaEvidence is not null || !status.Folder.Format.NeedsEmptySchema)
        {
            return builtSchemaEvidence;
        }

        return existingSchema.FindTablesInUse(migrations, log);
    }

    /// <summary>Finds the pending migrations that are about to run and that should never have run before.</summary>
    private List<Migration> FindMigrationsToCheck(
        DatabaseStatus status,
        IReadOnlyList<PlannedMigration> steps,
        OwnHistoryEvidence ownHistory
    )
    {
        var allowedVersions = AllowedVersions.Select(typedVersion => status.Folder.Find(typedVersion)?.Version).ToHashSet();
        var halfRunVersions = status.HalfRunEntries.Select(entry => entry.Version).ToHashSet();
        var plannedVersions = steps.SelectMany(ListMigrationsOfStep).Select(migration => migration.Version).ToHashSet();

        var migrations = new List<Migration>();
        foreach (var migration in status.PendingMigrations)
        {
            // A background migration is not part of the plan, but will run after the application has started.
            var willRun = plannedVersions.Contains(migration.Version) || migration.Directives.IsBackground;

            // A repeatable migration runs whenever its file changes. A half-run migration is partly committed, and will be continued.
            var isRerunAllowed =
                migration.IsRepeatable
                || allowedVersions.Contains(migration.Version)
                || halfRunVersions.Contains(migration.Version)
                || ownHistory.WasReverted(migration);
            if (willRun && !isRerunAllowed)
            {
                migrations.Add(migration);
            }
        }

        return migrations;
    }

    /// <summary>
    /// Lists the migrations of a step. There are several for a squashed baseline: one script that replaces many migrations.
    /// </summary>
    private static IReadOnlyList<Migration> ListMigrationsOfStep(PlannedMigration step) =>
        step.SquashedBaseline?.ReplacedMigrations ?? [step.Migration];

    /// <summary>Tells whether a journal row records a migration that has succeeded, or one that could not be rolled back.</summary>
    private static bool MightHaveChangedSchema(JournalEntry entry)
    {
        var isAboutMigration = entry.Action is JournalAction.Migrate or JournalAction.Resolve;
        return isAboutMigration && (entry.Outcome == JournalOutcome.Succeeded || !entry.IsAtomic);
    }

    private static bool HaveRecordsChanged(DatabaseStatus before, DatabaseStatus after) =>
        before.History.Applied.Count != after.History.Applied.Count || before.JournalEntries.Count != after.JournalEntries.Count;
}
