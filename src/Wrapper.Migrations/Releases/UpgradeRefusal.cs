using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Releases;

/// <summary>
/// Records in the journal (the <c>dbwrap_log</c> table) that dbwrap has refused to upgrade a database. For example, dbwrap can refuse to
/// cross several releases of the user's product at once, such as from 1.0 to 3.0.
/// </summary>
/// <remarks>
/// Often one process applies the migrations while other services wait for it. Those services do not know that process's settings, so they
/// cannot predict the refusal. Without the journal row, they would wait until their timeout.
/// </remarks>
public static class UpgradeRefusal
{
    /// <summary>Returns the last refusal. Returns null if there is none, or if the refused migration has been applied since.</summary>
    public static JournalEntry? Find(DatabaseStatus status)
    {
        var lastRefusal = status.JournalEntries.LastOrDefault(IsRefusal);
        if (lastRefusal is null || status.IsApplied(lastRefusal.Version))
        {
            return null;
        }

        return lastRefusal;
    }

    /// <summary>
    /// Stores a refusal. The new row replaces all earlier refusals, so that a process which is restarted again and again does not fill
    /// the journal.
    /// </summary>
    /// <param name="firstMigration">The migration with which the refused upgrade would have begun.</param>
    public static void Store(LockedDatabase database, Migration firstMigration, string reason)
    {
        var newEntry = database.Journal.CreateEntry(JournalAction.RefuseUpgrade, firstMigration);
        var refusal = newEntry with { Outcome = JournalOutcome.Failed, Error = reason };
        try
        {
            List<Query> queries = [.. BuildDeleteAll(database), database.Journal.BuildInsert(refusal)];
            database.PrepareTablesAndWrite(withHistory: false, queries);
        }
        catch (Exception error) when (error is DatabaseException or WrapperException)
        {
            // The caller is about to report the refusal itself, and this error must not hide that report.
            database.Context.Log.Debug("The refusal was not recorded in {Journal}: {Reason}", StateTables.JournalName, error.Message);
        }
    }

    /// <summary>Builds the statements that delete all stored refusals. The caller runs the statements.</summary>
    public static IReadOnlyList<Query> BuildDeleteAll(LockedDatabase database)
    {
        var refusals = database.Status.JournalEntries.Where(IsRefusal);
        return refusals.Select(database.Journal.BuildDelete).ToList();
    }

    private static bool IsRefusal(JournalEntry entry) => entry.Action == JournalAction.RefuseUpgrade;
}
