using Serilog;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// Checks that a migration folder matches a database. For example, an applied file must not have been edited. The <c>Find…</c> methods
/// return each problem as an exception object, and do not throw it. <c>dbwrap verify</c> lists all problems. The other commands throw the
/// first one with <see cref="ThrowIfAny"/>, and exit with code 65.
/// </summary>
/// <remarks>
/// The checks use two tables. The history lists the applied migrations, and the journal (<c>dbwrap_log</c>) records every attempt.
/// A migration is "half-run" if it was begun and did not finish, so that some of its statements might be committed. A "release" is one
/// version of the user's application, together with its migration files.
/// </remarks>
public static class HistoryValidator
{
    /// <summary>
    /// Finds edited files, and breaking migrations from a newer release. A migration is "breaking" if its author has declared that older
    /// releases cannot work with it. These problems stop every process, even one that only waits for the migrations.
    /// </summary>
    /// <param name="requiredVersion">
    /// The value of <c>--require</c>, or null. A service without migration files uses it to state the highest version that it knows.
    /// </param>
    public static IEnumerable<WrapperException> FindMismatches(DatabaseStatus status, string? requiredVersion = null)
    {
        var problems = new List<WrapperException>();
        foreach (var migration in status.EditedMigrations)
        {
            problems.Add(CreateChangedFileError(status, migration));
        }

        // Only the journal says which migrations are breaking. Without the journal, any newer migration might be.
        var journalError = status.State.Journal.ReadError;
        if (journalError is not null)
        {
            var newerRow = status.AppliedWithoutFile.FirstOrDefault(row => IsFromNewerRelease(status, row.Version, requiredVersion));
            if (newerRow is not null)
            {
                problems.Add(HistoryErrors.PossiblyBreakingMigration(GetDisplayName(status, newerRow), journalError));
            }
        }

        foreach (var entry in status.JournalEntries)
        {
            var isUnknownAndBreaking = entry.IsBreaking && IsFromNewerRelease(status, entry.Version, requiredVersion);
            if (isUnknownAndBreaking && (entry.IsHalfRun || IsStillApplied(status, entry)))
            {
                problems.Add(HistoryErrors.UnknownBreakingMigration(entry, isInHistory: status.IsApplied(entry.Version)));
            }
        }

        return problems;
    }

    /// <summary>
    /// Finds the pending migrations that have a lower version than an applied migration. This typically happens after a Git merge.
    /// </summary>
    public static IEnumerable<WrapperException> FindOutOfOrderMigrations(DatabaseStatus status) => OutOfOrderCheck.FindProblems(status);

    /// <summary>
    /// Finds the versions that another tool has left "dirty" (unfinished) in the history. A version that dbwrap itself began is not
    /// reported, because the journal says where to continue.
    /// </summary>
    public static IEnumerable<WrapperException> FindDirtyVersions(DatabaseStatus status)
    {
        var problems = new List<WrapperException>();
        foreach (var version in status.History.DirtyVersions)
        {
            var wasBegunByDbwrap = status.HalfRunEntries.Any(entry => entry.Version == version);
            if (!wasBegunByDbwrap)
            {
                var problem = $"{status.State.Tables.History.Name} marks version {version} as dirty: it was begun and did not finish.";
                problems.Add(new WrapperException(ExitCode.InvalidMigrations, problem, DescribeHowToResolve(version)));
            }
        }

        return problems;
    }

    /// <summary>Creates the error for a half-run migration that dbwrap cannot continue by itself.</summary>
    /// <param name="reason">Why dbwrap cannot continue. If it is null, the message says how many statements have run.</param>
    public static WrapperException CreateHalfRunError(JournalEntry entry, string? reason = null)
    {
        // "On its way down" means that the migration was being reverted.
        var directionNote = entry.Direction == Direction.Down ? " on its way down" : "";
        var explanation = reason ?? DescribeProgress(entry);
        var problem = $"{entry.Name} is half-run{directionNote}: {explanation}";
        return new WrapperException(ExitCode.InvalidMigrations, problem, DescribeHowToResolve(entry.Version));
    }

    /// <summary>Returns advice for an operator on how to repair a half-run migration by hand.</summary>
    public static string DescribeHowToResolve(string version) =>
        $"Look at the database. Then finish the work by hand and run `dbwrap resolve {version} --as applied`, "
        + $"or undo it and run `dbwrap resolve {version} --as pending`.";

    /// <summary>Throws the first problem, if there is any. If there are more problems, the message says how many.</summary>
    public static void ThrowIfAny(params IEnumerable<WrapperException> problems)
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
        throw new WrapperException(ExitCode.InvalidMigrations, firstProblem.Message, $"`dbwrap verify` lists {remainingCount} more.");
    }

    /// <summary>Logs a warning for each thing that is unusual about the database but is no reason to stop.</summary>
    public static void LogWarnings(DatabaseStatus status, ILogger log)
    {
        var journalError = status.State.Journal.ReadError;
        if (journalError is not null)
        {
            log.Warning("Failed and half-run migrations cannot be seen. {Reason}", journalError.Message);
        }

        var hasFiles = status.Folder.Migrations.Count > 0;
        if (hasFiles && status.AppliedWithoutFile.Count > 0)
        {
            var names = MessageText.List(status.AppliedWithoutFile.Select(row => GetDisplayName(status, row)));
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
    public static string GetDisplayName(DatabaseStatus status, AppliedMigration row) =>
        row.Name ?? status.FindSuccessfulApply(row.Version)?.Name ?? row.Version;

    private static WrapperException CreateChangedFileError(DatabaseStatus status, Migration migration)
    {
        // An edited migration is applied, so it has a history row.
        var row = status.FindHistoryRow(migration)!;
        var recordedName = GetDisplayName(status, row);

        // GetDisplayName returns the version if no name was recorded.
        var isNameKnown = recordedName != migration.Version;

        // If 004_add_email.sql was applied and the folder now has 004_add_phone.sql, this is probably a new file that reuses the version.
        // The usual advice to accept the edit would then mark the file as applied, and its SQL would never run.
        if (isNameKnown && MigrationName.GetTitle(recordedName) != MigrationName.GetTitle(migration.Name))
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

        var highestKnownVersion = status.Folder.Format.NormalizeVersion(requiredVersion);
        return status.VersionComparer.Compare(version, highestKnownVersion) > 0;
    }

    /// <summary>
    /// Tells whether the migration of a journal entry is still in effect. The answer comes from the journal and not from the history,
    /// because deleting a row from the history does not undo the migration.
    /// </summary>
    private static bool IsStillApplied(DatabaseStatus status, JournalEntry entry)
    {
        var isLatestChange = status.FindSuccessfulApply(entry.Version) == entry;

        // If the whole history is empty, the database has been reset, and the journal's entries are left over from before.
        if (!isLatestChange || status.HasNothingApplied)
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
