using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// The first run of migrations on a database. No application has used the new tables yet, so all their rows come from the migrations,
/// and a later migration of the same run is allowed to remove those rows. Only the tables that were there before the run are guarded,
/// which means protected from being dropped or truncated.
/// <para>
/// If the run fails or is killed, the next run must know that it continues a fresh install. So the run keeps an entry in the journal
/// (dbwrap's log table). The entry's <c>detail</c> column has one line for each table. While the run goes on, each line has a star and the
/// id of a guarded table, as in <c>* 16384</c>. After a failure, each line has the row count and the id of a table that the run has
/// created, as in <c>25 16390</c>. The next run guards such a table if its number of rows has changed, because somebody else must have
/// written to the table.
/// </para>
/// </summary>
public sealed class FreshInstall
{
    /// <summary>
    /// A killed run could not count its rows, so the next run cannot notice new rows. It trusts the entry only for this long, and
    /// afterwards guards all tables.
    /// </summary>
    private static readonly TimeSpan TrustAfterKill = TimeSpan.FromHours(1);

    private readonly LockedDatabase database;
    private readonly HashSet<string> guardedIds;

    /// <summary>
    /// The names of the guarded tables. A table that gets such a name is guarded too, because it might be a rebuilt table.
    /// </summary>
    private readonly HashSet<QualifiedName> guardedNames;

    private readonly IReadOnlyList<JournalEntry> earlierEntries;
    private readonly JournalEntry entry;

    private FreshInstall(
        LockedDatabase database,
        Migration lastMigration,
        List<TableSnapshot> guardedTables,
        List<JournalEntry> earlierEntries
    )
    {
        this.database = database;
        this.earlierEntries = earlierEntries;
        guardedIds = guardedTables.Select(table => table.Id).ToHashSet();
        guardedNames = guardedTables.Select(table => table.Name).ToHashSet();
        entry = database.Journal.CreateEntry(JournalAction.FirstInstall, lastMigration.Version, lastMigration.Name) with
        {
            Outcome = JournalOutcome.Running,
            Detail = string.Join('\n', guardedTables.Select(FormatGuardedLine)),
        };
    }

    public bool GuardsNothing => guardedIds.Count == 0;

    /// <summary>Returns the fresh install that these steps begin or continue. Returns null if the run is not a fresh install.</summary>
    public static FreshInstall? Find(LockedDatabase database, IReadOnlyList<PlannedMigration> steps)
    {
        var earlierEntries = database.Status.JournalEntries.Where(entry => entry.Action == JournalAction.FirstInstall).ToList();
        var appliesMigrations = steps.Count > 0 && steps[^1].Direction == Direction.Up;
        if (!appliesMigrations || (earlierEntries.Count == 0 && !database.Status.HasNothingApplied))
        {
            return null;
        }

        var guardedTables = ListUserTables(database);
        if (earlierEntries.Count > 0)
        {
            guardedTables = FindTablesToGuardAfter(earlierEntries[^1], database, guardedTables);
        }

        return new FreshInstall(database, steps[^1].Migration, guardedTables, earlierEntries);
    }

    public bool Guards(TableSnapshot table) => guardedIds.Contains(table.Id) || guardedNames.Contains(table.Name);

    /// <summary>Returns the queries that write this run's journal entry in place of the entries of earlier runs.</summary>
    public IReadOnlyList<Query> Begin() => [.. earlierEntries.Select(database.Journal.BuildDelete), database.Journal.BuildInsert(entry)];

    /// <summary>Returns the queries that remove the journal entry, after which every table is guarded.</summary>
    public IReadOnlyList<Query> Finish() => [database.Journal.BuildDelete(entry)];

    /// <summary>Records, after a failure, how many rows the run has put into the tables that it created.</summary>
    public void RecordFailure()
    {
        var ownTables = ListUserTables(database).FindAll(table => !Guards(table));
        var lines = ownTables.Zip(database.Connection.CountRows(ownTables), FormatCountedLine);
        var pausedEntry = entry with { Outcome = JournalOutcome.Interrupted, Detail = string.Join('\n', lines) };
        database.Connection.StateStore.Write(database.Journal.BuildUpdate(pausedEntry));
    }

    /// <summary>Keeps a guarded table guarded under its new name.</summary>
    internal void FollowRenames(IEnumerable<TableChange> changes)
    {
        foreach (var rename in changes.Where(change => change.RenamesTable))
        {
            // A name without a schema might mean the guarded table of that name in any schema.
            var oldNames = guardedNames.Where(name => name == WithDefaultSchema(rename.Name, name.Schema)).ToList();
            guardedNames.UnionWith(oldNames.Select(oldName => WithDefaultSchema(rename.NewName, oldName.Schema)));
        }
    }

    private static QualifiedName WithDefaultSchema(QualifiedName name, string? schema) => name with { Schema = name.Schema ?? schema };

    private static string FormatGuardedLine(TableSnapshot table) => $"* {Uri.EscapeDataString(table.Id)}";

    private static string FormatCountedLine(TableSnapshot table, long rows) => $"{rows} {Uri.EscapeDataString(table.Id)}";

    /// <summary>Lists the tables other than the journal and the history of applied migrations.</summary>
    private static List<TableSnapshot> ListUserTables(LockedDatabase database)
    {
        var tables = database.Connection.ListTables();
        return tables.FindAll(table => table.Name.Name != StateTables.JournalName && table.Name.Name != database.HistoryLocation.Name);
    }

    /// <summary>
    /// Selects the tables to guard after an unfinished run. These tables might contain rows that did not come from that run.
    /// </summary>
    private static List<TableSnapshot> FindTablesToGuardAfter(JournalEntry earlierRun, LockedDatabase database, List<TableSnapshot> tables)
    {
        var lines = (earlierRun.Detail ?? "").Split('\n').ToHashSet();
        var wasKilled = earlierRun.Outcome == JournalOutcome.Running;
        if (!wasKilled)
        {
            return tables.Except(FindUnchangedTables(lines, database, tables)).ToList();
        }

        // A killed run has listed the tables that it guarded. If that list cannot be trusted, all tables are guarded.
        var isRecent = DateTimeOffset.UtcNow - earlierRun.StartedAt < TrustAfterKill;
        var isFromThisFolder = database.Folder.Graph.Find(earlierRun.Version)?.Name == earlierRun.Name;
        return isRecent && isFromThisFolder ? tables.FindAll(table => lines.Contains(FormatGuardedLine(table))) : tables;
    }

    /// <summary>Finds the tables that have as many rows as a failed run has recorded for them.</summary>
    private static List<TableSnapshot> FindUnchangedTables(HashSet<string> lines, LockedDatabase database, List<TableSnapshot> tables)
    {
        // Only the recorded tables are counted. The other tables might be large or locked, and might belong to another application.
        var recordedIds = lines.Select(line => line.Split(' ')[^1]).ToHashSet();
        var recordedTables = tables.FindAll(table => recordedIds.Contains(Uri.EscapeDataString(table.Id)));

        var unchangedTables = new List<TableSnapshot>();
        foreach (var (table, rows) in recordedTables.Zip(database.Connection.CountRows(recordedTables)))
        {
            if (lines.Contains(FormatCountedLine(table, rows)))
            {
                unchangedTables.Add(table);
            }
        }

        return unchangedTables;
    }
}
