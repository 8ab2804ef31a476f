using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>Before a migration runs, looks for signs that it already has.</summary>
/// <param name="Allowed">Versions that are to run all the same, or "all".</param>
/// <param name="Formats">Those whose tables are known by their columns.</param>
public sealed record RerunCheck(IReadOnlyList<string> Allowed, IEnumerable<MigrationFormat> Formats)
{
    /// <summary>Needs no lock.</summary>
    /// <exception cref="WrapperException">There is such a sign.</exception>
    public void Require(IConnection connection, StateReader reader, IReadOnlyList<MigrationStep> steps, RunContext context)
    {
        if (Allowed.Contains("all") || !steps.Any(step => step.Direction == Direction.Up))
        {
            return;
        }

        var survey = reader.ReadStatus(connection, wholeJournal: true);

        // What another migrator commits during the search would look like such a sign.
        if (Find(connection, survey, steps, context) is { } sign && Extent(reader.ReadStatus(connection, wholeJournal: true)) == Extent(survey))
        {
            throw sign.Refuse(survey, context.Database == RunContext.DefaultDatabase ? "" : $" --database {context.Database}");
        }

        static (int, int) Extent(DatabaseStatus seen) => (seen.History.Applied.Count, seen.Journal.Count);
    }

    private RerunEvidence? Find(IConnection connection, DatabaseStatus survey, IReadOnlyList<MigrationStep> steps, RunContext context)
    {
        var (catalog, footprint) = (new TableCatalog(connection), new CreatedTables(survey.State));
        var (own, other) = (new OwnHistoryEvidence(survey, catalog, footprint), new OtherHistoryEvidence(connection, survey, catalog, footprint, Formats));
        if (other.Astray(steps.Select(step => step.Migration)) is { } astray)
        {
            throw astray;
        }

        var exempt = Allowed
            .Select(typed => survey.Folder.Find(typed)?.Version)
            .Concat(survey.HalfRun.Select(entry => entry.Version))
            .ToHashSet();
        var planned = steps.SelectMany(step => step.SquashedBaseline?.Covers ?? [step.Migration]).Select(file => file.Version).ToHashSet();
        var pending = survey
            .Pending.Where(file => !file.IsRepeatable && (planned.Contains(file.Version) || file.Directives.Background))
            .Where(file => !exempt.Contains(file.Version) && !own.WasReverted(file))
            .ToList();
        var sign = own.Forgotten(pending) ?? own.Renamed(pending) ?? other.ListedNearby(pending);
        if (sign is not null || !survey.IsFresh || pending.Count == 0 || survey.Journal.Any(HasChangedSomething))
        {
            return sign;
        }

        return other.AlreadyBuilt(pending, steps) ?? (survey.Folder.Format.NeedsEmptySchema ? other.InUse(pending, context.Log) : null);
    }

    private static bool HasChangedSomething(JournalEntry entry) =>
        entry.Action is JournalAction.Migrate or JournalAction.Resolve && (entry.Outcome == JournalOutcome.Succeeded || !entry.Atomic);
}
