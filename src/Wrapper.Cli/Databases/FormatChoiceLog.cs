using Serilog;
using Serilog.Events;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Logs the format that dbwrap has chosen for a migration folder, such as goose or Flyway. It also logs the warnings from reading the
/// folder in that format. dbwrap first guesses the format from the files. The choice can change when dbwrap connects and finds another
/// tool's history, which is the table of applied migrations.
/// </summary>
/// <param name="isFormatDetected">True if dbwrap detects the format, and false if <c>--format</c> names it.</param>
/// <param name="mightUseOtherFormat">Whether the database might already use another format for the same folder.</param>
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

    /// <summary>Logs a folder's warnings, unless the previous call was for the same folder object.</summary>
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
