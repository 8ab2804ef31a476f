using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Planning;

/// <summary>Creates the errors that <see cref="HistoryValidator"/> reports when a migration folder does not match a database.</summary>
internal static class HistoryErrors
{
    /// <summary>The file of an applied migration has been edited.</summary>
    public static WrapperException EditedFile(Migration migration)
    {
        return new WrapperException(
            ExitCode.InvalidMigrations,
            $"{migration.Path} has changed since it was applied: its checksum differs from the recorded one.",
            "Restore the file, and put the change into a new migration. If the edit needs no SQL to run, accept it with "
                + $"`dbwrap resolve {migration.Version} --as applied`."
        );
    }

    /// <summary>A file has the version of a different file that was applied earlier.</summary>
    /// <param name="recordedName">The name of the file that was applied.</param>
    public static WrapperException ReusedVersion(Migration migration, string recordedName, string historyTableName)
    {
        return new WrapperException(
            ExitCode.InvalidMigrations,
            $"Version {migration.Version} was applied from {recordedName}, and {migration.Path} has another name and another checksum.",
            $"Restore {recordedName}, and give this file a version that is free. "
                + $"If {historyTableName} is another application's history, give this one its own with --table."
        );
    }

    /// <summary>
    /// The database has a "breaking" migration from a newer release. Its author has declared that older releases of the application must
    /// not start after it.
    /// </summary>
    /// <param name="entry">The migration's row in <c>dbwrap_log</c>.</param>
    /// <param name="isInHistory">Whether the table of applied migrations lists the migration.</param>
    public static WrapperException UnknownBreakingMigration(JournalEntry entry, bool isInHistory)
    {
        var partOf = entry.IsHalfRun ? "part of " : "";
        var problem = $"The database has {partOf}the breaking migration {entry.Name}, which this release does not know.";

        var canBeReverted = isInHistory && !entry.IsHalfRun;
        var nextStep = canBeReverted
            ? "Deploy a release that has it, or revert it with that release's `dbwrap down`."
            : $"Deploy a release that has it, or undo it by hand and run `dbwrap resolve {entry.Version} --as pending`.";
        return new WrapperException(ExitCode.InvalidMigrations, problem, nextStep);
    }

    /// <summary>
    /// The database has a migration from a newer release, and dbwrap cannot determine whether that migration is breaking.
    /// </summary>
    /// <param name="journalError">Says why <c>dbwrap_log</c> cannot be read. Only that table records which migrations are breaking.</param>
    public static WrapperException PossiblyBreakingMigration(string migrationName, WrapperException journalError)
    {
        var problem = $"The database has {migrationName}, which this release does not know and which may be breaking.";
        return new WrapperException(ExitCode.InvalidMigrations, problem, journalError.Message);
    }

    /// <summary>A pending migration has a lower version than an applied migration.</summary>
    public static WrapperException OutOfOrder(MigrationFormat format, Migration migration, string highestAppliedVersion)
    {
        var problem = $"{migration.Path} is out of order: it is pending, but the later version {highestAppliedVersion} is applied.";
        return new WrapperException(ExitCode.InvalidMigrations, problem, format.GetOutOfOrderAdvice(migration));
    }
}
