using Serilog;
using Serilog.Events;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Logs which migration tool's format dbwrap has chosen for a migration folder, and the warnings that the folder has in that format.
/// dbwrap first guesses the format from the files. The choice can change when dbwrap connects and finds another tool's history, which is
/// the table of applied migrations.
/// </summary>
/// <param name="isFormatDetected">True if dbwrap detects the format, and false if <c>--format</c> names it.</param>
/// <param name="mightUseOtherFormat">Whether the folder also fits another format, in which it might have been migrated before.</param>
internal sealed class FormatChoiceLog(ILogger log, bool isFormatDetected, bool mightUseOtherFormat)
{
    private MigrationFolder? lastWarnedFolder;

    /// <summary>Logs a line such as <c>Reading migrations in the goose format, with the new history goose_db_version</c>.</summary>
    public void LogChoice(ChosenFormat choice)
    {
        // Log only at debug level if the user named the format, or if the folder can only be in dbwrap's own format.
        var isObviousChoice = choice.Folder.Format.IsNative && !mightUseOtherFormat;
        var level = isFormatDetected && !isObviousChoice ? LogEventLevel.Information : LogEventLevel.Debug;

        var history = choice.Tables.History;

        // The schema's name is shown only if it is not the schema that the connection uses by default.
        var isInWorkingSchema = history.Schema == choice.Tables.WorkingSchema;
        log.Write(
            level,
            "Reading {Folder} in the {Format} format, with the {Age} history {Table}",
            choice.Folder.Path,
            choice.Folder.Format.Name,
            history.Exists ? "existing" : "new",
            isInWorkingSchema ? history.Name : $"{history.Schema}.{history.Name}"
        );
        LogWarningsOnce(choice.Folder);
    }

    /// <summary>Logs the warnings of a folder, unless they are the warnings that were logged last.</summary>
    public void LogWarningsOnce(MigrationFolder folder)
    {
        if (ReferenceEquals(folder, lastWarnedFolder))
        {
            return;
        }

        foreach (var warning in folder.Warnings)
        {
            log.Warning("{Warning}", warning);
        }

        lastWarnedFolder = folder;
    }
}
