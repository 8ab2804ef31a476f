using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Sql;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// The first plan on a database, in which all rows are the migrations' own but those of tables that were there before.
/// A journal entry carries that knowledge over a failure or a kill; its <c>detail</c> has a line <c>ROWS ID</c> for
/// each table, with <c>*</c> for the rows of one that is guarded.
/// </summary>
public sealed class FreshInstall
{
    // A killed install cannot say what it had seeded, so it is trusted only for as long as a restart may take.
    private static readonly TimeSpan TrustAfterKill = TimeSpan.FromHours(1);

    private readonly LockedDatabase database;
    private readonly HashSet<string> guarded;
    private readonly HashSet<QualifiedName> guardedNames;
    private readonly IReadOnlyList<JournalEntry> superseded;
    private readonly JournalEntry entry;

    private FreshInstall(LockedDatabase database, MigrationStep last, List<TableSnapshot> tables, IReadOnlyList<JournalEntry> superseded)
    {
        (this.database, this.superseded) = (database, superseded);
        (guarded, guardedNames) = ([.. tables.Select(table => table.Id)], [.. tables.Select(table => table.Name)]);
        entry = database.Journal.Begin(JournalAction.Install, last.Migration.Version, last.Migration.Name) with
        {
            Outcome = JournalOutcome.Running,
            Detail = string.Join('\n', guarded.Select(id => $"* {Uri.EscapeDataString(id)}")),
        };
    }

    public bool GuardsNothing => guarded.Count == 0;

    /// <returns>Null if the plan is not, or no longer, a fresh install.</returns>
    public static FreshInstall? Find(LockedDatabase database, IReadOnlyList<MigrationStep> steps)
    {
        var survey = database.Status;
        var earlier = survey.Journal.Where(entry => entry.Action == JournalAction.Install).ToList();
        if (steps is not [.., { Direction: Direction.Up } last] || (earlier.Count == 0 && !survey.IsFresh))
        {
            return null;
        }

        var tables = UserTables(database);
        return new FreshInstall(database, last, earlier is [.., var open] ? StillForeign(database, open, tables) : tables, earlier);
    }

    public bool Guards(TableSnapshot table) => guarded.Contains(table.Id) || guardedNames.Contains(table.Name);

    public IReadOnlyList<Query> Begin() => [.. superseded.Select(database.Journal.Delete), database.Journal.Insert(entry)];

    public IReadOnlyList<Query> Finish() => [database.Journal.Delete(entry)];

    /// <summary>Notes what has been seeded, so that rows which others add before the next try are guarded.</summary>
    public void Pause()
    {
        var seeded = UserTables(database).FindAll(table => !Guards(table));
        var lines = seeded.Zip(database.Connection.CountRows(seeded), (table, rows) => $"{rows} {Uri.EscapeDataString(table.Id)}");
        database.Connection.State.Write(
            database.Journal.Update(entry with { Outcome = JournalOutcome.Interrupted, Detail = string.Join('\n', lines) })
        );
    }

    /// <summary>The rows of a guarded table stay guarded under a new name.</summary>
    internal void Follow(IEnumerable<TableEvent> events)
    {
        foreach (var renamed in events.Where(found => found.Deed == Deed.Rename))
        {
            var names = guardedNames.Where(name => name == renamed.Table with { Schema = renamed.Table.Schema ?? name.Schema }).ToList();
            guardedNames.UnionWith(names.Select(name => renamed.NewName! with { Schema = renamed.NewName.Schema ?? name.Schema }));
        }
    }

    private static List<TableSnapshot> UserTables(LockedDatabase database) =>
        database
            .Connection.ListTables()
            .FindAll(table => table.Name.Name != StateTables.JournalName && table.Name.Name != database.HistoryLocation.Name);

    private static List<TableSnapshot> StillForeign(LockedDatabase database, JournalEntry open, List<TableSnapshot> tables)
    {
        var noted = (open.Detail ?? "").Split('\n').ToHashSet();
        if (open.Outcome != JournalOutcome.Running)
        {
            // Only what was noted is counted. The other tables may be large, locked, and none of this application's.
            var ids = noted.Select(line => line.Split(' ')[^1]).ToHashSet();
            var seeded = tables.FindAll(table => ids.Contains(Uri.EscapeDataString(table.Id)));
            var untouched = seeded
                .Zip(database.Connection.CountRows(seeded))
                .Where(pair => noted.Contains($"{pair.Second} {Uri.EscapeDataString(pair.First.Id)}"));
            return [.. tables.Except(untouched.Select(pair => pair.First))];
        }

        var isTrusted =
            DateTimeOffset.UtcNow - open.StartedAt < TrustAfterKill && database.Folder.Graph.Find(open.Version)?.Name == open.Name;
        return tables.FindAll(table => !isTrusted || noted.Contains($"* {Uri.EscapeDataString(table.Id)}"));
    }
}
