using System.Text.Json;
using Wrapper.Migrations.Background;

namespace Wrapper.Cli.Reports;

/// <summary>
/// Formats the status of one background migration. Such a migration changes many rows in small batches while the application is running.
/// <c>dbwrap status</c> and <c>dbwrap background status</c> both use this class, so they show the same facts.
/// </summary>
internal static class BackgroundReport
{
    private const int MaxMigrationsInMessage = 3;

    /// <summary>Describes the status in one line, such as "waiting: needs 005_add_email.sql".</summary>
    public static string FormatLine(BackgroundMigrationStatus status)
    {
        var problem = FindProblem(status);
        return problem is null ? status.Summary : $"{status.Summary}: {ReportText.GetFirstLine(problem)}";
    }

    /// <summary>Describes what keeps the migration from finishing. Returns null if nothing does.</summary>
    public static string? FindProblem(BackgroundMigrationStatus status)
    {
        if (status.MissingDependencies.Count > 0)
        {
            var missingMigrationNames = status.MissingDependencies.Select(migration => migration.Name);
            return $"needs {MessageText.List(missingMigrationNames, limit: MaxMigrationsInMessage)}";
        }

        // Entry is the database's record of this migration's run, if there is one.
        var lastError = status.Entry?.Error;
        if (lastError is not null)
        {
            return lastError;
        }

        // A warning gives a reason to suspect that the batches will go on forever.
        var warning = status.Progress.Warning;
        return warning is null ? null : $"may never end: {warning}";
    }

    /// <summary>Writes the status as fields of the JSON object that the caller has begun.</summary>
    public static void WriteFields(Utf8JsonWriter json, BackgroundMigrationStatus status, SecretMasker secretMasker)
    {
        json.WriteString("state", status.Label);
        if (status.Fraction is null)
        {
            json.WriteNull("progress");
        }
        else
        {
            json.WriteNumber("progress", status.Fraction.Value);
        }

        var progress = status.Progress;

        // The runner is the process that runs the batches. It reserves ("claims") the migration for a limited time. If the claim has
        // expired, as after a crash, no runner is reported.
        var activeRunner = progress.IsClaimed ? progress.Runner : null;
        var lastError = status.Entry?.Error;
        var maskedError = lastError is null ? null : secretMasker.Mask(lastError);

        json.WriteNumber("rows_changed", progress.Rows);
        json.WriteNumber("batches", status.BatchCount);
        json.WriteString("runner", activeRunner);
        json.WriteString("warning", progress.Warning);
        json.WriteString("error", maskedError);
    }
}
