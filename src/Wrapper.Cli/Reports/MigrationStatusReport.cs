using System.Text.Json;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Migrations.Background;

namespace Wrapper.Cli.Reports;

/// <summary>
/// The result of <c>dbwrap status</c> for one database, as text or as JSON. The text looks like:
/// <code>
/// app.db, native format: 1 applied, 1 pending
///   applied  1  001_users.sql      2026-01-05T10:00:00Z
///   pending  2  002_add_email.sql
/// </code>
/// </summary>
/// <param name="status">The result of comparing the migration folder with the history, which is the table of applied migrations.</param>
internal sealed class MigrationStatusReport(DatabaseComponents database, DatabaseStatus status, SecretMasker secretMasker)
{
    /// <summary>The database's name in dbwrap.toml.</summary>
    public string DatabaseName => database.Name;

    /// <summary>Whether the application could start now: nothing is left to apply, and the history agrees with the folder.</summary>
    public bool IsReady => status.IsUpToDate && !HistoryValidator.FindMismatches(status).Any();

    public void Print(Stdout output)
    {
        var migrations = MigrationStatus.ListAll(status);
        var stateLabels = migrations.OrderBy(migration => migration.State).Select(migration => migration.Label);
        output.WriteLine($"{database.Connector.DisplayName}, {status.Folder.Format.Name} format: {ReportText.CountLabels(stateLabels)}");
        ReleaseStatusReport.Print(output, status);

        var backgroundStatuses = FindUnfinishedBackgroundMigrations();
        var rows = new List<string[]>();
        foreach (var migration in migrations)
        {
            var backgroundStatus = backgroundStatuses.GetValueOrDefault(migration.Version);
            var note = secretMasker.Mask(FormatNote(migration, backgroundStatus));
            rows.Add([migration.Label, migration.Version, migration.Name, note]);
        }

        output.IndentedTable(rows);
    }

    /// <summary>Writes the report as fields of the JSON object that the caller has begun.</summary>
    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("format", status.Folder.Format.Name);
        json.WriteBoolean("current", IsReady);
        ReleaseStatusReport.WriteFields(json, status);

        var backgroundStatuses = FindUnfinishedBackgroundMigrations();
        json.WriteStartArray("migrations");
        foreach (var migration in MigrationStatus.ListAll(status))
        {
            var backgroundStatus = backgroundStatuses.GetValueOrDefault(migration.Version);
            WriteMigration(json, migration, backgroundStatus);
        }

        json.WriteEndArray();
    }

    /// <summary>
    /// Formats the last column. It shows a background migration's progress, or when the migration was applied, or its last error.
    /// </summary>
    /// <param name="backgroundStatus">Null unless the migration is an unfinished background migration.</param>
    private static string FormatNote(MigrationStatus migration, BackgroundMigrationStatus? backgroundStatus)
    {
        if (backgroundStatus is not null)
        {
            return BackgroundReport.FormatLine(backgroundStatus);
        }

        return FormatAppliedAt(migration) ?? ReportText.GetFirstLine(migration.Error);
    }

    /// <summary>
    /// Formats the time at which a migration was applied. Other tools store this time in many forms. If dbwrap cannot parse the stored
    /// text, it returns that text unchanged. Returns null if the history has no time.
    /// </summary>
    private static string? FormatAppliedAt(MigrationStatus migration)
    {
        var storedText = migration.HistoryRow?.AppliedAt;

        // The parser for such times belongs to Row, the class for query results. So wrap the text in a row, and read column 0 as a time.
        var parsedTime = new Row([storedText]).Time(0);
        return parsedTime is null ? storedText : MessageText.Timestamp(parsedTime.Value);
    }

    /// <summary>
    /// Finds the unfinished background migrations, by version. Such a migration changes many rows in small batches while the application
    /// is running.
    /// </summary>
    private Dictionary<string, BackgroundMigrationStatus> FindUnfinishedBackgroundMigrations()
    {
        var allStatuses = BackgroundMigrationStatus.ListAll(status);
        var unfinishedStatuses = allStatuses.Where(backgroundStatus => backgroundStatus.State != BackgroundState.Finished);
        return unfinishedStatuses.ToDictionary(backgroundStatus => backgroundStatus.Migration.Version);
    }

    private void WriteMigration(Utf8JsonWriter json, MigrationStatus migration, BackgroundMigrationStatus? backgroundStatus)
    {
        var error = backgroundStatus is null ? migration.Error : backgroundStatus.Entry?.Error;
        var maskedError = error is null ? null : secretMasker.Mask(error);

        json.WriteStartObject();
        json.WriteString("version", migration.Version);
        json.WriteString("name", migration.Name);
        json.WriteString("state", migration.Label);
        json.WriteString("applied_at", FormatAppliedAt(migration));
        json.WriteOptionalNumber("execution_time_ms", migration.HistoryRow?.DurationMs);
        json.WriteString("error", maskedError);
        if (backgroundStatus is not null)
        {
            json.WriteStartObject("background");
            BackgroundReport.WriteFields(json, backgroundStatus, secretMasker);
            json.WriteEndObject();
        }

        json.WriteEndObject();
    }
}
