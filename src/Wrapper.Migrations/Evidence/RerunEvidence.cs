using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Evidence that pending migrations have already run. <see cref="RerunCheck"/> finds the evidence, and turns it into an error such as:
/// <code>
/// The table flyway_schema_history lists 007_drop_login.sql as applied, and schema_migrations does not. Nothing was applied.
///   If that work is in the database, record it: `dbwrap baseline --version 7`.
///   To run it all the same: `dbwrap up --allow-rerun 7`.
/// </code>
/// </summary>
/// <param name="Finding">One sentence that says what was found, without its full stop.</param>
/// <param name="Migrations">The migrations that seem to have run. The list is empty if the evidence does not say which have run.</param>
internal sealed record RerunEvidence(string Finding, IReadOnlyList<Migration> Migrations)
{
    /// <summary>
    /// Specific advice for this case, such as a flag to pass, or null. The error shows it before the general suggestions.
    /// </summary>
    public string? Advice { get; init; }

    /// <summary>
    /// Whether the files are unchanged since they ran. If they were edited, the error must not suggest recording them as applied. Their new
    /// SQL would then never run.
    /// </summary>
    public bool IsSameText { get; init; } = true;

    /// <summary>Creates the error that refuses to run the migrations, and lists the ways in which the operator can go on.</summary>
    /// <param name="databaseFlag">The text to append to each suggested command, such as " --database shop". It can be empty.</param>
    public WrapperException CreateRefusal(DatabaseStatus status, string databaseFlag)
    {
        var suggestions = new List<string>();
        if (Advice is not null)
        {
            suggestions.Add(Advice);
        }

        if (IsSameText)
        {
            suggestions.Add($"If that work is in the database, record it: {SuggestRecordingCommands(status, databaseFlag)}.");
        }

        if (Migrations.Count == 1)
        {
            suggestions.Add($"To run it all the same: `dbwrap up --allow-rerun {Migrations[0].Version}{databaseFlag}`.");
        }
        else
        {
            suggestions.Add($"To run them all the same: `dbwrap up --allow-rerun all{databaseFlag}`.");
        }

        return new WrapperException(ExitCode.InvalidMigrations, $"{Finding}. Nothing was applied.", string.Join("\n  ", suggestions));
    }

    /// <summary>Writes the commands that record the migrations as applied without running them.</summary>
    private string SuggestRecordingCommands(DatabaseStatus status, string databaseFlag)
    {
        if (Migrations.Count == 0)
        {
            return $"`dbwrap baseline --version N{databaseFlag}`, where N is the last migration that it has";
        }

        // "dbwrap baseline --version 7" records version 7 and all earlier migrations as applied. Suggest that command only if the evidence
        // covers exactly those migrations. Otherwise suggest one "dbwrap resolve" for each migration.
        var lastMigration = Migrations[^1];
        var baselineVersions = status.Folder.Graph.GetVersionsWithAncestors(lastMigration);
        var baselineMigrations = status.PendingMigrations.Where(migration => baselineVersions.Contains(migration.Version)).ToHashSet();
        if (baselineMigrations.SetEquals(Migrations))
        {
            return $"`dbwrap baseline --version {lastMigration.Version}{databaseFlag}`";
        }

        var resolveCommands = Migrations.Select(migration => $"`dbwrap resolve {migration.Version} --as applied{databaseFlag}`");
        return MessageText.List(resolveCommands);
    }
}
