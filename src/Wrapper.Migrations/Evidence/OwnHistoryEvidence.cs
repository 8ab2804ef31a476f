using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Searches dbwrap's own two tables for evidence that pending migrations have already run. The history lists the applied migrations, and
/// the journal (<c>dbwrap_log</c>) records every attempt. This is the first search that <see cref="RerunCheck"/> makes.
/// </summary>
internal sealed class OwnHistoryEvidence(DatabaseStatus status, TableCatalog catalog, CreatedTables createdTables)
{
    /// <summary>Tells whether the latest change that the journal records for a migration was a revert.</summary>
    public bool WasReverted(Migration migration) => status.FindLastSuccessfulEntry(migration.Version)?.Direction == Direction.Down;

    /// <summary>Finds pending migrations that succeeded according to the journal. The history must have lost their rows.</summary>
    /// <returns>The evidence, or null if there is none.</returns>
    public RerunEvidence? FindLostHistoryRows(IReadOnlyList<Migration> pendingMigrations)
    {
        var appliedBaseline = FindAppliedSquashedBaseline();
        var migrations = pendingMigrations.Where(migration => HasRun(migration) || HasRunAsPartOf(appliedBaseline, migration)).ToList();
        if (migrations.Count == 0 || MightHaveBeenUndone(migrations, appliedBaseline))
        {
            return null;
        }

        var fileNames = MessageText.List(migrations.Select(migration => migration.Name));
        var historyName = status.State.Tables.History.Name;

        // The message says that the journal shows a successful run, while the history has no row for it.
        var finding =
            $"{fileNames} ran before and was never reverted, says {StateTables.JournalName}, but {historyName} does not list that";
        var isSameText = !migrations.Exists(WasEditedAfterRunning);
        return new RerunEvidence(finding, migrations)
        {
            IsSameText = isSameText,
            Advice = isSameText ? null : "The text has changed since. Restore it, and put the change into a new migration.",
        };
    }

    /// <summary>
    /// Finds pending files that have probably been renumbered. Such a file matches an applied migration whose file has disappeared. Either
    /// the text or the title must match. The title of <c>004_add_email.sql</c> is <c>add_email</c>.
    /// </summary>
    /// <returns>The evidence, or null if there is none.</returns>
    public RerunEvidence? FindRenamedFiles(IReadOnlyList<Migration> pendingMigrations)
    {
        var vanishedMigrations = FindVanishedMigrations();
        if (vanishedMigrations.Count == 0)
        {
            return null;
        }

        var finder = new RenamedFileFinder(status.Folder, vanishedMigrations);
        var renamedFiles = new List<RenamedFile>();
        foreach (var migration in pendingMigrations)
        {
            var renamedFile = finder.Find(migration);
            if (renamedFile is not null && !HasNoStatements(migration))
            {
                renamedFiles.Add(renamedFile);
            }
        }

        return renamedFiles.Count == 0 ? null : DescribeRenamedFiles(renamedFiles);
    }

    /// <summary>Finds the folder's squashed baseline (one script that replaces many migrations), if that script has run here.</summary>
    private SquashedBaseline? FindAppliedSquashedBaseline()
    {
        var baseline = status.Folder.SquashedBaseline;
        return baseline is not null && HasRun(baseline.Script) ? baseline : null;
    }

    /// <summary>Returns true if the journal records a successful run of the same file, and no later revert.</summary>
    private bool HasRun(Migration migration)
    {
        var successEntry = status.FindSuccessfulApply(migration.Version);
        if (successEntry is null)
        {
            return false;
        }

        var isSameFile = successEntry.Checksum == migration.Checksum || successEntry.Name == migration.Name;
        return isSameFile && !HasUnfinishedBatches(migration);
    }

    /// <summary>
    /// Returns true if a background migration, which changes rows in batches, is unfinished. A missing history row is normal then. dbwrap
    /// removes that row if an extra batch finds new data or fails.
    /// </summary>
    private bool HasUnfinishedBatches(Migration migration) =>
        status.JournalEntries.Any(entry =>
            entry.Action == JournalAction.Background && entry.IsHalfRun && entry.Version == migration.Version
        );

    private bool HasRunAsPartOf(SquashedBaseline? appliedBaseline, Migration migration) =>
        appliedBaseline is not null && appliedBaseline.ReplacedMigrations.Contains(migration) && !WasReverted(migration);

    private bool WasEditedAfterRunning(Migration migration) =>
        HasRun(migration) && status.FindSuccessfulApply(migration.Version)!.Checksum != migration.Checksum;

    /// <summary>Returns true if someone might have undone the migrations on purpose, without a record in the journal.</summary>
    private bool MightHaveBeenUndone(List<Migration> migrations, SquashedBaseline? appliedBaseline)
    {
        var filesThatRan = appliedBaseline is null
            ? migrations
            : migrations.Except(appliedBaseline.ReplacedMigrations).Prepend(appliedBaseline.Script);
        var tableNames = createdTables.FindTables(filesThatRan).Select(table => table.Name).ToHashSet();
        var isAnyTableLeft = tableNames.Count > 0 && catalog.ListAllTables().Any(table => tableNames.Contains(table.Name));
        if (isAnyTableLeft)
        {
            return false;
        }

        // Someone has emptied the history and has dropped the tables too, and has forgotten only the journal.
        var wasDatabaseWiped = status.HasNothingApplied && tableNames.Count > 0;

        // The folder's tool, such as goose, might have reverted the migrations if all of them have a down script. Other tools do not write
        // to the journal, so the journal would not record that.
        var mightBeRevertedByOtherTool =
            !status.Folder.Format.IsNative
            && status.State.Tables.History.Exists
            && migrations.TrueForAll(migration => migration.LoadDown is not null);
        return wasDatabaseWiped || mightBeRevertedByOtherTool;
    }

    /// <summary>Finds the applied migrations whose files are no longer in the folder.</summary>
    private List<AppliedMigration> FindVanishedMigrations()
    {
        // The journal is asked first, because the journal always knows the name and the checksum, and some histories know neither.
        var journalMigrations = status
            .JournalEntries.Where(IsRunOfVanishedFile)
            .Select(entry => new AppliedMigration(entry.Version) { Name = entry.Name, Checksum = entry.Checksum })
            .DistinctBy(migration => (migration.Version, migration.Checksum))
            .ToList();
        var journalVersions = journalMigrations.Select(migration => migration.Version).ToHashSet();
        var historyMigrations = status.AppliedWithoutFile.Where(migration => !journalVersions.Contains(migration.Version));
        return [.. journalMigrations, .. historyMigrations];
    }

    private bool IsRunOfVanishedFile(JournalEntry entry)
    {
        if (entry.Outcome != JournalOutcome.Succeeded || entry.Direction != Direction.Up || entry.Checksum is null)
        {
            return false;
        }

        // After a renumbering, the folder might have a different file under the same version.
        var fileWithSameVersion = status.Folder.Graph.Find(entry.Version);
        if (fileWithSameVersion?.Checksum == entry.Checksum || fileWithSameVersion?.Name == entry.Name)
        {
            return false;
        }

        // The migration must still be applied. Other tools revert without writing to the journal. So in another tool's format, the history
        // must list the version too.
        var isAppliedInJournal = status.FindSuccessfulApply(entry.Version) is not null;
        return isAppliedInJournal && (status.Folder.Format.IsNative || status.HasReachedVersion(entry.Version));
    }

    /// <summary>Tells whether a SQL file has no statements. Empty files all look alike, and running one again does no harm.</summary>
    private bool HasNoStatements(Migration migration)
    {
        var script = createdTables.TryParse(migration);
        return script is not null && script.Statements.Count == 0;
    }

    private RerunEvidence DescribeRenamedFiles(List<RenamedFile> renamedFiles)
    {
        var firstFile = renamedFiles[0];
        var matchingPart = firstFile.IsSameText ? "text" : "title";
        var oldName = HistoryValidator.GetDisplayName(status, firstFile.OldMigration);
        var finding =
            $"{firstFile.NewMigration.Path} is pending, and has the {matchingPart} of {oldName}, "
            + "which is applied and no longer in the folder";
        if (renamedFiles.Count > 1)
        {
            // Only the first file is named. The other renamed files are just counted.
            finding += $"; so have {renamedFiles.Count - 1} more";
        }

        return new RerunEvidence(finding, renamedFiles.ConvertAll(file => file.NewMigration))
        {
            IsSameText = renamedFiles.TrueForAll(file => file.IsSameText),
            Advice = "If it was renamed, give it its old name back.",
        };
    }
}
