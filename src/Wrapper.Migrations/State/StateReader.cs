using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>What a database says about itself.</summary>
/// <param name="Folder">The reading of the folder that fits the history table.</param>
/// <param name="Journal">Oldest first. See <see cref="State.Journal.Select"/> for what may be left out.</param>
public sealed record DatabaseState(MigrationFolder Folder, StateTables Tables, History History, IReadOnlyList<JournalEntry> Journal);

/// <summary>Reads the history and the journal. It never writes and takes no lock.</summary>
public static class StateReader
{
    public static DatabaseState Read(IConnection connection, Target target, bool wholeJournal = false)
    {
        var (folder, tables) = Locate(connection, target);
        var table = folder.Format.History;
        if (!tables.History.Exists)
        {
            return new DatabaseState(folder, tables, History.Empty, ReadJournal(connection, tables, wholeJournal));
        }

        var select = table.Select(tables.History, folder);
        var whole = wholeJournal || !table.StoresChecksums;
        var (rows, journal) = ReadBoth(connection, select, tables, whole);
        var history = table.Interpret(rows, folder);
        if (!whole && history.Applied.Any(applied => folder.Graph.Find(applied.Version) is null))
        {
            // Only the journal knows whether a migration that the folder lacks was a breaking one.
            journal = ReadJournal(connection, tables, whole: true);
        }

        return new DatabaseState(folder, tables, history, journal);
    }

    /// <summary>Finds the state tables, and with them the format of a folder that could be in several.</summary>
    public static (MigrationFolder Folder, StateTables Tables) Locate(IConnection connection, Target target)
    {
        var format = target.Folder.Format;
        var tables = connection.Locate(target.Table ?? format.History.DefaultName);
        if (tables.History.Exists && format.History.Fits(tables.History.Columns))
        {
            return (target.Folder, tables);
        }

        foreach (var reading in target.OtherReadings)
        {
            if (FindHistory(connection, reading.Format.History, target.Table) is { } other)
            {
                return (reading.Folder, other);
            }
        }

        return !tables.History.Exists
            ? (target.Folder, tables)
            : throw new WrapperException(
                ExitCode.Unfit,
                $"The table {tables.History.Name} ({string.Join(", ", tables.History.Columns)}) is not a history of the {format.Name} format. "
                    + "It was left untouched.",
                "Give dbwrap a table of its own with --table NAME, and record what is applied already with `dbwrap baseline --version N`."
            );
    }

    public static StateTables? FindHistory(IConnection connection, HistoryTable table, string? name) =>
        connection.Locate(name ?? table.DefaultName) is { History.Exists: true } tables && table.Fits(tables.History.Columns)
            ? tables
            : null;

    private static (IReadOnlyList<Row> History, List<JournalEntry> Journal) ReadBoth(
        IConnection connection,
        Query select,
        StateTables tables,
        bool whole
    )
    {
        try
        {
            if (tables.Journal.Exists)
            {
                var results = connection.ReadAll(select, new Journal(tables, null).Select(whole));
                return (results[0], Entries(results[1]));
            }
        }
        catch (DatabaseException error) when (error.Fault == Fault.Denied)
        {
            // A login that may read only the history can still tell that the schema is current.
        }

        try
        {
            return (connection.Read(select), []);
        }
        catch (DatabaseException error) when (error.Fault == Fault.Denied)
        {
            throw new DatabaseException(Fault.Denied, $"This login may not read the history: {error.Message}", error)
            {
                Notes = [$"As the tables' owner, run: GRANT SELECT ON {tables.History.Sql}, {tables.Journal.Sql} TO the_login;"],
            };
        }
    }

    private static List<JournalEntry> ReadJournal(IConnection connection, StateTables tables, bool whole)
    {
        try
        {
            return tables.Journal.Exists ? Entries(connection.Read(new Journal(tables, null).Select(whole))) : [];
        }
        catch (DatabaseException error) when (error.Fault == Fault.Denied)
        {
            return [];
        }
    }

    private static List<JournalEntry> Entries(IReadOnlyList<Row> rows) => [.. rows.Select(Journal.Interpret).OrderBy(entry => entry.Id)];
}
