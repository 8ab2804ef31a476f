using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;

namespace Wrapper.Migrations.Background;

/// <summary>What a runner should do next.</summary>
/// <param name="Rival">The runner that is at work in its place, if there is one.</param>
internal sealed record BackgroundTask(Migration Migration, string? Rival = null);

/// <summary>
/// Chooses a runner's work afresh from each survey, since deploys and other runners change the database between its batches.
/// </summary>
internal sealed class BackgroundTaskSelector(ILogger log, TimeSpan pause)
{
    private readonly HashSet<string> dropped = [];
    private readonly HashSet<string> finished = [];
    private List<BackgroundMigrationStatus> standings = [];
    private long? lastSeenEntry;
    private bool isFresh;

    /// <returns>Null if nothing is left that this runner can do.</returns>
    public BackgroundTask? Next(IConnection connection, DatabaseStatus survey)
    {
        HistoryValidator.Require(HistoryValidator.Mismatches(survey));
        (standings, isFresh) = (BackgroundMigrationStatus.Of(survey), survey.IsFresh);
        DropReverted(connection, survey);
        var open = standings.FindAll(standing => standing is { IsDue: true, Awaited: [] } && !dropped.Contains(standing.Migration.Version));
        if (open.Find(standing => standing.Tally.KeepsOut(BatchExecutor.Runner, pause)) is { } claimed)
        {
            return new BackgroundTask(claimed.Migration, claimed.Tally.Runner);
        }

        if (open is not [var next, ..])
        {
            return null;
        }

        // A background migration can be a stopping point itself, and then begins with the last check of the other.
        var toCheck = next.Migration.Directives.RequiresComplete.FirstOrDefault(version =>
            next.Entry is null && !finished.Contains(version) && !Planner.WasReliedOn(survey, version)
        );
        return toCheck is null ? new BackgroundTask(next.Migration)
            : dropped.Contains(toCheck) ? null
            : new BackgroundTask(survey.Folder.Graph.Find(toCheck)!);
    }

    public void Finish(Migration migration) => finished.Add(migration.Version);

    public void Drop(Migration migration) => dropped.Add(migration.Version);

    public bool IsAtWork(Migration migration) => !finished.Contains(migration.Version) && !dropped.Contains(migration.Version);

    /// <summary>Says why what is left was not run.</summary>
    public void ExplainLeftovers()
    {
        foreach (var left in standings.Where(standing => standing.Awaited.Count > 0 && !dropped.Contains(standing.Migration.Version)))
        {
            var problem = $"{left.Migration.Name} cannot run before {MessageText.List(left.Awaited.Select(migration => migration.Name))}";
            if (isFresh && dropped.Count == 0)
            {
                throw new WrapperException(ExitCode.Unfit, $"{problem}, and no migration is applied.", "Run `dbwrap up` first.");
            }

            log.Warning("{Problem}", problem);
        }
    }

    /// <summary>What `down` has reverted is pending again, and a runner from before must not undo the operator's work.</summary>
    private void DropReverted(IConnection connection, DatabaseStatus survey)
    {
        var tables = survey.State.Tables;
        if (!tables.Journal.Exists || standings.Count == 0)
        {
            lastSeenEntry = 0;
            return;
        }

        lastSeenEntry ??= connection.Read($"SELECT max(id) FROM {tables.Journal.Sql}")[0].Number(0);
        var reverted = connection.Read(
            $"SELECT version FROM {tables.Journal.Sql} WHERE id > $1 AND history_table = $2 AND direction = 'down'",
            lastSeenEntry,
            tables.History.Name
        );
        foreach (var migration in standings.Select(standing => standing.Migration))
        {
            if (reverted.Any(row => row[0] == migration.Version) && dropped.Add(migration.Version))
            {
                log.Warning("Leaving {Migration} alone: another process has taken it back", migration.Name);
            }
        }
    }
}
