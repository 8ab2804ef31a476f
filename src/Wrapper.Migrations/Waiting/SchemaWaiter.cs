using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Waiting;

/// <summary>What a role that does not migrate does: it reads until its migrations are applied, or one of them fails.</summary>
public sealed class SchemaWaiter(Target target)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(50);

    private long? lastEarlierEntry;
    private List<string>? awaited;

    public Survey Wait()
    {
        using var lookout = new Lookout(target, Access.Read);
        var patience = new Patience(target.Context, target.SchemaTimeout, Interval, Interval);
        var watch = new FailureWatch(target, lookout, patience);
        while (true)
        {
            var survey = lookout.Look(connection => Survey.Take(connection, target));
            Fitness.Require(Fitness.Mismatches(survey));
            var missing = Missing(survey);
            awaited ??= missing;
            target.Context.Progress.Post(new PlanProgress(target.Name, awaited, Math.Max(0, awaited.Count - missing.Count)));
            if (missing.Count == 0)
            {
                return survey;
            }

            var failure = Refusal.Find(survey) ?? FindFailure(survey);
            if (lastEarlierEntry is null)
            {
                lastEarlierEntry = survey.State.Journal is [.., var last] ? last.Id : 0;
                Announce(missing, failure);
            }

            if (failure is not null && watch.IsFinal(failure, isNew: failure.Id > lastEarlierEntry))
            {
                throw failure.Action == Refusal.Action ? Refusal.Explain(failure) : FailureWatch.Explain(failure);
            }

            if (patience.IsOver)
            {
                throw watch.TimedOut($"{Wording.List(missing)}.");
            }

            patience.Pause(lookout.Rest());
        }
    }

    private List<string> Missing(Survey survey)
    {
        if (target.RequiredVersion is not { } typed)
        {
            return survey.IsCurrent ? [] : [.. survey.Blocking.Select(migration => migration.Name).DefaultIfEmpty("a half-run migration")];
        }

        var (version, history) = (survey.Folder.Format.CanonicalVersion(typed), survey.State.History);
        var reached =
            survey.IsApplied(version)
            || (
                survey.Folder.Format.History.KeepsOnlyLatest
                && history
                    .Applied.Select(row => row.Version)
                    .Concat(history.Dirty)
                    .Any(other => survey.VersionOrder.Compare(other, version) > 0)
            );
        return reached ? [] : [$"version {version}"];
    }

    /// <summary>A failure of another text of the same migration is an earlier release's, and this one may have mended it.</summary>
    private JournalEntry? FindFailure(Survey survey) =>
        survey
            .State.Journal.Where(entry =>
                entry is { Action: JournalAction.Migrate, Outcome: JournalOutcome.Failed, Direction: Direction.Up }
            )
            .LastOrDefault(entry =>
                !survey.IsApplied(entry.Version)
                && survey.LastFailure(entry.Version) == entry
                && (
                    target.RequiredVersion is { } required
                        ? survey.VersionOrder.Compare(entry.Version, survey.Folder.Format.CanonicalVersion(required)) <= 0
                        : entry.Checksum == survey.Folder.Graph.Find(entry.Version)?.Checksum
                            || entry.Checksum == survey.Folder.Shortcut?.Script.Checksum
                )
            );

    private void Announce(List<string> missing, JournalEntry? failure)
    {
        target.Announce(Phase.WaitingForSchema, $"Waiting for {target.MigratorName} to migrate");
        target.Log.Information("Waiting for {Migrator} to apply {Migrations}", target.MigratorName, Wording.List(missing));
        if (failure is not null)
        {
            target.Log.Warning("The last attempt at {Migration} failed at {FailedAt}", failure.Name, Wording.Timestamp(failure.EndedAt));
        }
    }
}
