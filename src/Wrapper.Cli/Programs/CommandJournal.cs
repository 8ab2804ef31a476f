using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Formats;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;

namespace Wrapper.Cli.Programs;

/// <summary>The journal's row for one run of the application's own migrator. A row that cannot be written stops nothing.</summary>
internal sealed class CommandJournal(LockedDatabase database, string program)
{
    /// <summary>Files the rows in the journal. No such table is created, and the application's own history is never read.</summary>
    private const string HistoryName = "dbwrap_command";

    private readonly JournalEntry entry = database.Journal.Begin(JournalAction.Command, "", program) with
    {
        Outcome = JournalOutcome.Running,
        Atomic = false,
    };
    private bool isStored;

    /// <summary>The target through which these rows are read and written.</summary>
    public static Target Locate(Target target) =>
        target with
        {
            Folder = new MigrationFolder(target.Folder.Path, FormatCatalog.Native, []),
            OtherReadings = [],
            Table = target.Table ?? HistoryName,
        };

    public static JournalEntry? Latest(DatabaseState state) => state.Journal.LastOrDefault(entry => entry.Action == JournalAction.Command);

    public static DatabaseState Read(IConnection connection, Target target) => StateReader.Read(connection, target, wholeJournal: true);

    /// <summary>
    /// The journal is not created yet, since some migrators refuse a first run on a schema that holds any table. Nor is it
    /// written through a pooler, where a commit lets go of the lock.
    /// </summary>
    public void Begin()
    {
        if (database.Survey.State.Tables.Journal.Exists && !database.Connection.IsPooled)
        {
            Store(entry);
        }
    }

    public void End(string outcome, string? error = null) =>
        Store(
            entry with
            {
                Outcome = outcome,
                Error = error,
                DurationMs = (long)Math.Max(1, (DateTimeOffset.UtcNow - entry.StartedAt).TotalMilliseconds),
            }
        );

    private void Store(JournalEntry next)
    {
        try
        {
            if (isStored)
            {
                database.Write(database.Journal.Update(next));
                return;
            }

            var killed = database.Survey.State.Journal.Where(earlier =>
                earlier is { Action: JournalAction.Command, Outcome: JournalOutcome.Running }
            );
            database.PrepareTables(withHistory: false, [.. killed.Select(database.Journal.Settle), database.Journal.Insert(next)]);
            isStored = true;
        }
        catch (Exception error) when (error is DatabaseException or WrapperException)
        {
            database.Target.Log.Warning("The run could not be written to {Journal}: {Reason}", StateTables.JournalName, error.Message);
        }
    }
}
