using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Background;

public enum BackgroundState
{
    /// <summary>A migration that it depends on is not applied.</summary>
    Waiting,
    Pending,
    Running,

    /// <summary>Begun, and nobody is running it.</summary>
    Paused,
    Failed,

    /// <summary>A reversal is under way, or was left half-way.</summary>
    Reversing,
    Finished,
}

/// <summary>Where one background migration stands.</summary>
/// <param name="Entry">Its journal row. For one that has finished, only a survey with the whole journal has it.</param>
/// <param name="Awaited">What it depends on and is not applied, in order.</param>
public sealed record BackgroundMigrationStatus(Migration Migration, BackgroundState State, JournalEntry? Entry, IReadOnlyList<Migration> Awaited)
{
    public BackgroundProgress Tally { get; private init; } = BackgroundProgress.Parse(Entry?.Detail);

    public string Label => State.ToString().ToLowerInvariant();

    public long Batches => Entry?.StatementsDone ?? 0;

    public double? Fraction => State == BackgroundState.Finished ? 1 : Tally.Fraction;

    public string Percent =>
        // Rounded down, so that 100% is not said too early; the nudge keeps 0.29 from reading as 28%.
        Fraction is { } done ? $"{(int)((done * 100) + 1e-9)}%" : "";

    public string RowsChanged => Entry is null ? "" : $"{MessageText.Count(Tally.Rows, "row")} changed";

    /// <summary>Such as "paused, 42%, 42,000 rows changed".</summary>
    public string Summary => string.Join(", ", new[] { Label, Percent, RowsChanged }.Where(part => part.Length > 0));

    /// <summary>Whether the schema is ready for it. Other background migrations may have to go first.</summary>
    public bool IsDue => State != BackgroundState.Finished && Awaited.All(migration => migration.Directives.Background);

    /// <summary>The folder's background migrations, in their order.</summary>
    public static List<BackgroundMigrationStatus> Of(DatabaseStatus survey) =>
        [.. survey.Folder.Migrations.Where(migration => migration.Directives.Background).Select(migration => Of(survey, migration))];

    /// <summary>With what the progress query says now, in place of what it last told a runner.</summary>
    public BackgroundMigrationStatus Measured(IConnection connection, ILogger log, TimeSpan ddlLockTimeout)
    {
        if (!IsDue || State == BackgroundState.Reversing)
        {
            return this;
        }

        try
        {
            var script = BackgroundScript.Read(connection.Database.Parse, new MigrationStep(Migration, Direction.Up));
            var gauge = new ProgressQuery(script, log, ddlLockTimeout);
            return this with { Tally = Tally with { Fraction = gauge.Measure(connection) ?? Tally.Fraction } };
        }
        catch (WrapperException unreadable)
        {
            log.Warning("{Problem}", unreadable.Message);
            return this;
        }
    }

    private static BackgroundMigrationStatus Of(DatabaseStatus survey, Migration migration)
    {
        if (survey.IsApplied(migration.Version))
        {
            var closed = survey.Journal.LastOrDefault(entry =>
                entry.Action == JournalAction.Background && entry.Version == migration.Version
            );
            return new(
                migration,
                BackgroundState.Finished,
                closed is { Outcome: JournalOutcome.Succeeded, Direction: Direction.Up } ? closed : null,
                []
            );
        }

        var ancestors = survey.Folder.Graph.WithAncestors(migration);
        var awaited = survey
            .Folder.Migrations.Where(other => other != migration && ancestors.Contains(other.Version))
            .Where(other => !survey.IsApplied(other.Version) || survey.HalfRun.Any(entry => entry.Version == other.Version))
            .ToList();
        var open = BackgroundJournalRow.FindOpen(survey, migration.Version);
        var state = open switch
        {
            { Direction: Direction.Down } => BackgroundState.Reversing,
            _ when awaited.Count > 0 => BackgroundState.Waiting,
            null => BackgroundState.Pending,
            _ when BackgroundProgress.Parse(open.Detail).IsClaimed => BackgroundState.Running,
            { Outcome: JournalOutcome.Failed } => BackgroundState.Failed,
            _ => BackgroundState.Paused,
        };
        return new(migration, state, open, awaited);
    }
}
