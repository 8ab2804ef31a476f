using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>What the history in use and its journal say against running a file.</summary>
internal sealed class OwnHistoryEvidence(DatabaseStatus survey, TableCatalog catalog, CreatedTables footprint)
{
    private string History => survey.State.Tables.History.Name;

    /// <summary>The history has lost rows that the journal still has.</summary>
    public RerunEvidence? Forgotten(IReadOnlyList<Migration> pending)
    {
        var script = survey.Folder.SquashedBaseline is { } shortcut && Ran(shortcut.Script) ? shortcut : null;
        var files = pending.Where(file => Ran(file) || (script?.Covers.Contains(file) == true && !WasReverted(file))).ToList();
        if (files.Count == 0)
        {
            return null;
        }

        var tables = footprint.Of(script is null ? files : files.Except(script.Covers).Prepend(script.Script));
        var isThere = tables.Count > 0 && catalog.All.Select(table => table.Name).Intersect(tables.Select(table => table.Name)).Any();
        var wasWiped = survey.IsFresh && tables.Count > 0 && !isThere;

        // The format's own tool reverts without a word to the journal.
        var mayBeReverted =
            !survey.Folder.Format.IsOwn
            && survey.State.Tables.History.Exists
            && !isThere
            && files.TrueForAll(file => file.Down is not null);
        var isSameText = files.TrueForAll(file => !Ran(file) || survey.LastSuccess(file.Version)!.Checksum == file.Checksum);
        return wasWiped || mayBeReverted
            ? null
            : new RerunEvidence(
                $"{MessageText.List(files.Select(file => file.Name))} ran before and was never reverted, says {StateTables.JournalName}, "
                    + $"but {History} does not list that",
                files
            )
            {
                IsSameText = isSameText,
                Remedy = isSameText ? null : "The text has changed since. Restore it, and put the change into a new migration.",
            };
    }

    /// <summary>An applied file has left the folder, and one with its text or its title has come.</summary>
    public RerunEvidence? Renamed(IReadOnlyList<Migration> pending)
    {
        var gone = Gone().ToList();
        if (gone.Count == 0)
        {
            return null;
        }

        var (bySum, byTitle) = (
            gone.ToLookup(row => row.Checksum),
            gone.ToLookup(row => row.Name is null ? null : MigrationName.Title(row.Name))
        );
        var titles = survey.Folder.Migrations.CountBy(file => MigrationName.Title(file.Name)).ToDictionary();
        var renamed = pending
            .Select(file => (File: file, Row: bySum[file.Checksum].Concat(file.ToolChecksum is { } sum ? bySum[sum] : []).FirstOrDefault()))
            .Select(pair => (pair.File, Row: pair.Row ?? SameTitle(pair.File), IsSameText: pair.Row is not null))
            .Where(found => found.Row is not null && footprint.Parse(found.File) is not { Statements: [] })
            .ToList();
        return renamed is not [var (file, row, isSameText), ..]
            ? null
            : new RerunEvidence(
                $"{file.Path} is pending, and has the {(isSameText ? "text" : "title")} of {HistoryValidator.NameOf(survey, row!)}, "
                    + $"which is applied and no longer in the folder{(renamed.Count > 1 ? $"; so have {renamed.Count - 1} more" : "")}",
                renamed.ConvertAll(found => found.File)
            )
            {
                IsSameText = renamed.TrueForAll(found => found.IsSameText),
                Remedy = "If it was renamed, give it its old name back.",
            };

        // A title that several files have, such as "auto", says nothing.
        AppliedMigration? SameTitle(Migration file) =>
            MigrationName.Title(file.Name) is var title && titles[title] == 1 && byTitle[title].ToList() is [var only] ? only : null;
    }

    public bool WasReverted(Migration file) => survey.LastChange(file.Version) is { Direction: Direction.Down };

    /// <summary>A background migration leaves the history again when a last check finds rows, or fails.</summary>
    private bool Ran(Migration file) =>
        survey.LastSuccess(file.Version) is { } entry
        && (entry.Checksum == file.Checksum || entry.Name == file.Name)
        && !survey.Journal.Any(open => open is { Action: JournalAction.Background, HalfRun: true } && open.Version == file.Version);

    private IEnumerable<AppliedMigration> Gone()
    {
        var journalled = survey
            .Journal.Where(entry => entry is { Outcome: JournalOutcome.Succeeded, Direction: Direction.Up, Checksum: not null })
            .Where(entry =>
                survey.Folder.Graph.Find(entry.Version) is var file && file?.Checksum != entry.Checksum && file?.Name != entry.Name
            )
            .Where(entry =>
                survey.LastSuccess(entry.Version) is not null && (survey.Folder.Format.IsOwn || survey.HasReached(entry.Version))
            )
            .Select(entry => new AppliedMigration(entry.Version) { Name = entry.Name, Checksum = entry.Checksum })
            .DistinctBy(row => (row.Version, row.Checksum))
            .ToList();
        var known = journalled.Select(row => row.Version).ToHashSet();
        return journalled.Concat(survey.Unknown.Where(row => !known.Contains(row.Version)));
    }
}
