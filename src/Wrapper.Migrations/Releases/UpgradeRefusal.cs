using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Releases;

/// <summary>
/// A migrator's word that it will not upgrade. The waiting roles cannot tell by themselves, since they do not know its settings,
/// and would otherwise sit out their whole timeout.
/// </summary>
public static class UpgradeRefusal
{
    /// <summary>The refusal that still stands, if there is one.</summary>
    public static JournalEntry? Find(DatabaseStatus survey) =>
        survey.Journal.LastOrDefault(entry => entry.Action == JournalAction.Refuse) is { } last && !survey.IsApplied(last.Version)
            ? last
            : null;

    /// <summary>Replaces any earlier one, so that a migrator that is restarted again and again does not fill the journal.</summary>
    /// <param name="first">The migration that would have been run first.</param>
    public static void Announce(LockedDatabase database, Migration first, string reason)
    {
        var entry = database.Journal.Begin(JournalAction.Refuse, first) with { Outcome = JournalOutcome.Failed, Error = reason };
        try
        {
            database.PrepareTables(withHistory: false, [.. Withdraw(database), database.Journal.Insert(entry)]);
        }
        catch (Exception error) when (error is DatabaseException or WrapperException)
        {
            database.Context.Log.Debug("The refusal was not recorded in {Journal}: {Reason}", StateTables.JournalName, error.Message);
        }
    }

    public static IReadOnlyList<Query> Withdraw(LockedDatabase database) =>
        [.. database.Status.Journal.Where(entry => entry.Action == JournalAction.Refuse).Select(database.Journal.Delete)];
}
