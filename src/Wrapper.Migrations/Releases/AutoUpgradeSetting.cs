using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Releases;

/// <summary>
/// Reads and writes the setting of <c>dbwrap auto-upgrade</c>. If the setting is on, dbwrap can upgrade across several releases of the
/// user's product at startup, such as from 1.0 to 3.0. Each change of the setting adds a row to the journal (the <c>dbwrap_log</c> table).
/// The newest row is the current value.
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
            // While the setting was off, dbwrap might have recorded a refused upgrade. That record makes other services stop waiting for
            // the migrations. The upgrade is allowed now, so the record is deleted.
            queries.AddRange(UpgradeRefusal.BuildDeleteAll(database));
        }

        var entryName = shouldBeOn ? EntryNameForOn : EntryNameForOff;
        var entry = database.Journal.CreateEntry(JournalAction.Setting, version: "", entryName);
        queries.Add(database.Journal.BuildInsert(entry));
        database.PrepareTablesAndWrite(withHistory: false, queries);
    }

    private static bool IsChangeOfThisSetting(JournalEntry entry) =>
        entry.Action == JournalAction.Setting && entry.Name is EntryNameForOn or EntryNameForOff;
}
