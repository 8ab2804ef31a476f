using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Releases;

/// <summary>What <c>dbwrap auto-upgrade</c> stores: a journal row for each change, of which the last one counts.</summary>
public static class AutoUpgradeSetting
{
    private const string On = "auto-upgrade on";
    private const string Off = "auto-upgrade off";

    public static bool IsOn(DatabaseStatus survey) =>
        survey.Journal.LastOrDefault(entry => entry is { Action: JournalAction.Setting, Name: On or Off })?.Name == On;

    public static void Store(MigrationLock migrationLock, bool on)
    {
        using var database = migrationLock.Open();
        if (IsOn(database.Status) != on)
        {
            var entry = database.Journal.Begin(JournalAction.Setting, "", on ? On : Off);
            database.PrepareTables(withHistory: false, [.. on ? UpgradeRefusal.Withdraw(database) : [], database.Journal.Insert(entry)]);
        }
    }
}
