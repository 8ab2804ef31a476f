using Serilog;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// Finds the reasons why a migration folder must not be used with a database, such as an applied file that has been edited. Each
/// problem is returned as an exception that has not been thrown. <c>dbwrap verify</c> lists all problems, and the other commands throw
/// the first problem with <see cref="Require"/>, which leads to exit code 65.
/// </summary>
/// <remarks>
/// The checks use two tables. The history lists the applied migrations, and the journal (<c>dbwrap_log</c>) records every attempt.
/// A migration is half-run if only some of its statements may have been committed.
/// </remarks>
public static class HistoryValidator
{
    /// <summary>
    /// Finds the problems that stop every process, whether the process migrates or only waits. These are edited files, and breaking
    /// migrations of a newer release. A breaking migration is marked by its author as one that older releases cannot work with.
    /// </summary>
    /// <param name="requiredVersion">
    /// For a service that has no migration files: the version from <c>--require</c>, up to which the service knows the schema.
    /// </param>
    public static IEnumerable<WrapperException> Mismatches(DatabaseStatus status, string? requiredVersion = null)
    {
        var problems = new List<WrapperException>();
        foreach (var migration in status.Edited)
        {
            problems.Add(CreateChangedFileError(status, migration));
        }

        // Only the journal says which migrations are breaking. Without the journal, any newer migration might be.
        var journalError = status.State.Journal.Doubt;
        if (journalError is not null)
        {
            var newerRow = status.Unknown.FirstOrDefault(row => IsFromNewerRelease(status, row.Version, requiredVersion));
            if (newerRow is not null)
            {
                problems.Add(HistoryErrors.PossiblyBreakingMigration(NameOf(status, newerRow), journalError));
            }
        }

        foreach (var entry in status.Journal)
        {
            var isUnknownAndBreaking = entry.Breaking && IsFromNewerRelease(status, entry.Version, requiredVersion);
            if (isUnknownAndBreaking && (entry.HalfRun || IsStillApplied(status, entry)))
            {
                problems.Add(HistoryErrors.UnknownBreakingMigration(entry, isInHistory: status.IsApplied(entry.Version)));
            }
        }

        return problems;
    }

    /// <summary>
    /// Finds the pending migrations that have a lower version than an applied migration. This typically happens after a Git merge.
    /// </summary>
    public static IEnumerable<WrapperException> Latecomers(DatabaseStatus status) => OutOfOrderCheck.FindProblems(status);

    /// <summary>
    /// Finds the versions that another tool began and left marked as dirty in the history. A dirty version that dbwrap itself began is
    /// no problem, because the journal says where to continue.
    /// </summary>
    public static IEnumerable<WrapperException> DirtyRows(DatabaseStatus status)
    {
        var problems = new List<WrapperException>();
        foreach (var version in status.History.Dirty)
        {
            var wasBegunByDbwrap = status.HalfRun.Any(entry => entry.Version == version);
            if (!wasBegunByDbwrap)
            {
                var problem = $"{status.State.Tables.History.Name} marks version {version} as dirty: it was begun and did not finish.";
                problems.Add(new WrapperException(ExitCode.Unfit, problem, HowToResolve(version)));
            }
        }

        return problems;
    }

    /// <summary>Creates the error for a half-run migration that dbwrap cannot continue by itself.</summary>
    /// <param name="reason">Why dbwrap cannot continue. If it is null, the message says how far the migration came.</param>
    public static WrapperException HalfRun(JournalEntry entry, string? reason = null)
    {
        var directionNote = entry.Direction == Direction.Down ? " on its way down" : "";
        var explanation = reason ?? DescribeProgress(entry);
        var problem = $"{entry.Name} is half-run{directionNote}: {explanation}";
        return new WrapperException(ExitCode.Unfit, problem, HowToResolve(entry.Version));
    }

    /// <summary>Returns the advice that tells an operator how to settle a half-run migration by hand.</summary>
    public static string HowToResolve(string version) =>
        $"Look at the database. Then finish the work by hand and run `dbwrap resolve {version} --as applied`, "
        + $"or undo it and run `dbwrap resolve {version} --as pending`.";

    /// <summary>Throws the first problem, if there is any. If there are more problems, the message says how many.</summary>
    public static void Require(params IEnumerable<WrapperException> problems)
    {
        var allProblems = problems.ToList();
        if (allProblems.Count == 0)
        {
            return;
        }

        var firstProblem = allProblems[0];
        if (allProblems.Count == 1)
        {
            throw firstProblem;
        }

        var remainingCount = allProblems.Count - 1;
        throw new WrapperException(ExitCode.Unfit, firstProblem.Message, $"`dbwrap verify` lists {remainingCount} more.");
    }

    /// <summary>Logs a warning for each thing that is unusual about the database but is no reason to stop.</summary>
    public static void Warn(DatabaseStatus status, ILogger log)
    {
        var journalError = status.State.Journal.Doubt;
        if (journalError is not null)
        {
            log.Warning("Failed and half-run migrations cannot be seen. {Reason}", journalError.Message);
        }

        var hasFiles = status.Folder.Migrations.Count > 0;
        if (hasFiles && status.Unknown.Count > 0)
        {
            var names = MessageText.List(status.Unknown.Select(row => NameOf(status, row)));
            log.Warning("The database is ahead of this release: it has {Migrations}, which {Folder} does not", names, status.Folder.Path);
        }

        foreach (var version in status.ListHalfRunVersions())
        {
            if (!status.Folder.Graph.Contains(version))
            {
                log.Warning("Version {Version}, which this release does not know, is running or half-run", version);
            }
        }
    }

    /// <summary>Returns an applied migration's name from the history or the journal. If neither has a name, returns the version.</summary>
    public static string NameOf(DatabaseStatus status, AppliedMigration row) =>
        row.Name ?? status.LastSuccess(row.Version)?.Name ?? row.Version;

    private static WrapperException CreateChangedFileError(DatabaseStatus status, Migration migration)
    {
        var row = status.FindApplied(migration)!;
        var recordedName = NameOf(status, row);
        var isNameKnown = recordedName != migration.Version;

        // With another name, this is probably a new file that reuses a version. The usual advice to accept the edit would then mark
        // the file as applied, and its SQL would never run.
        if (isNameKnown && MigrationName.Title(recordedName) != MigrationName.Title(migration.Name))
        {
            return HistoryErrors.ReusedVersion(migration, recordedName, status.State.Tables.History.Name);
        }

        return HistoryErrors.EditedFile(migration);
    }

    private static bool IsFromNewerRelease(DatabaseStatus status, string version, string? requiredVersion)
    {
        if (status.Folder.Graph.Contains(version))
        {
            return false;
        }

        if (requiredVersion is null)
        {
            return true;
        }

        var highestKnownVersion = status.Folder.Format.CanonicalVersion(requiredVersion);
        return status.VersionOrder.Compare(version, highestKnownVersion) > 0;
    }

    /// <summary>
    /// Tells whether the migration of a journal entry is still in effect. The answer comes from the journal and not from the history,
    /// because deleting a row from the history does not undo the migration.
    /// </summary>
    private static bool IsStillApplied(DatabaseStatus status, JournalEntry entry)
    {
        var isLatestChange = status.LastSuccess(entry.Version) == entry;

        // If the whole history is empty, the database has been reset, and the journal's entries are left over from before.
        if (!isLatestChange || status.IsFresh)
        {
            return false;
        }

        // If the folder has the same file under another version, this release does know the migration.
        var wasRenumbered = status.Folder.Migrations.Any(migration => migration.Checksum == entry.Checksum);
        return !wasRenumbered;
    }

    private static string DescribeProgress(JournalEntry entry)
    {
        if (entry.StatementsDone > 0)
        {
            return $"it stopped after {MessageText.Count(entry.StatementsDone, "statement")}.";
        }

        return "it was begun and did not finish.";
    }
}
