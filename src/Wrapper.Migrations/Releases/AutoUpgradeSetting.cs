using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Releases;

/// <summary>
/// Reads and writes the setting of <c>dbwrap auto-upgrade</c>, which lets dbwrap apply the migrations of several releases of the user's
/// product at once (such as 1.0 to 3.0) when it starts the application. The setting is stored in the database: each change adds a row to
/// the journal (<c>dbwrap_log</c>), and the last such row counts.
/// </summary>
public static class AutoUpgradeSetting
{
    // These two texts are stored in the journal's "name" column.
    private const string EntryNameForOn = "auto-upgrade on";
    private const string EntryNameForOff = "auto-upgrade off";

    /// <summary>Tells whether auto-upgrade is on. It is off if it has never been set.</summary>
    public static bool IsOn(DatabaseStatus status)
    {
        var lastChange = status.JournalEntries.LastOrDefault(IsChangeOfThisSetting);
        return lastChange?.Name == EntryNameForOn;
    }

    /// <summary>Takes the migration lock, and turns auto-upgrade on or off. Writes nothing if the setting already has the value.</summary>
    public static void Store(MigrationLock migrationLock, bool shouldBeOn)
    {
        using var database = migrationLock.Acquire();
        if (IsOn(database.Status) == shouldBeOn)
        {
            return;
        }

        var queries = new List<Query>();
        if (shouldBeOn)
        {
            // While the setting was off, dbwrap might have recorded that it refused an upgrade. Services that wait for the migrations give
            // up when they see that record, so the record is deleted.
            queries.AddRange(UpgradeRefusal.BuildDeleteAll(database));
        }

        var entryName = shouldBeOn ? EntryNameForOn : EntryNameForOff;
        var entry = database.Journal.CreateEntry(JournalAction.Setting, version: "", entryName);
        queries.Add(database.Journal.BuildInsert(entry));
        database.PrepareTables(withHistory: false, queries);
    }

    private static bool IsChangeOfThisSetting(JournalEntry entry) =>
        entry.Action == JournalAction.Setting && entry.Name is EntryNameForOn or EntryNameForOff;
}
