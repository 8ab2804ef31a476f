using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>
/// Finds and reads the two tables that belong to a migration folder: the history, which lists the applied migrations, and the journal
/// (<c>dbwrap_log</c>), which records every attempt. The reader never writes and takes no lock.
/// </summary>
/// <param name="Folder">The migration folder. For a service that ships no migration files, this is a folder without migrations.</param>
/// <param name="CustomTableName">The name of the history table from <c>--table</c>, or null to use the format's usual name.</param>
public sealed record StateReader(MigrationFolder Folder, string? CustomTableName = null)
{
    /// <summary>Chooses the format if the files could belong to several migration tools. Null means that the format is certain.</summary>
    public FormatSelector? FormatSelector { get; init; }

    /// <summary>The name from <c>--table</c>, or else the usual name of the history table in the folder's format.</summary>
    public string TableName => CustomTableName ?? Folder.Format.History.DefaultName;

    /// <summary>Finds the two tables and reads them.</summary>
    /// <param name="wholeJournal">If false, the journal's rows about ordinary successful migrations can be left out.</param>
    /// <param name="brief">
    /// If true, only the versions and checksums are read from the history where possible, which is faster. If a checksum does not match its
    /// file, the history is read again with all columns.
    /// </param>
    public DatabaseState Read(IConnection connection, bool wholeJournal = false, bool brief = false)
    {
        var choice = ChooseFormatAndTables(connection, wholeJournal);
        if (choice.State is not null)
        {
            // The tables have already been read in order to choose the format.
            return choice.State;
        }

        return Read(connection, choice.Folder, choice.Tables, wholeJournal, brief);
    }

    /// <summary>
    /// Reads two tables that the caller has already found. Callers also use this overload to inspect tables that might turn out to
    /// belong to another application. The two flags have the same meaning as in the other overload.
    /// </summary>
    public static DatabaseState Read(
        IConnection connection,
        MigrationFolder folder,
        StateTables tables,
        bool wholeJournal = false,
        bool brief = false
    )
    {
        var historyTable = folder.Format.History;

        // The journal's successful rows are needed in two more cases. The history might have no checksums, so that only the journal has
        // them. Or the folder might not be sorted by version, as can happen with the tool Drizzle.
        var readsWholeJournal = wholeJournal || !historyTable.StoresChecksums || folder.HasUnsortedVersions;
        var checksumsQuery = brief && !readsWholeJournal ? historyTable.BuildSelectChecksums(tables.History) : null;

        // The history is not read if it has the wrong columns, or if it might belong to another application (AmbiguityError).
        var tableError = tables.AmbiguityError ?? FindWrongColumnsError(folder, tables.History);
        Query? historyQuery = null;
        if (tableError is null)
        {
            historyQuery = checksumsQuery ?? historyTable.BuildSelect(tables.History, folder);
        }

        var journalQuery = new JournalSql(tables, service: null).BuildSelect(readsWholeJournal);
        var rows = new StateRowReader(connection, tables).Read(historyQuery, journalQuery);
        var history = tableError is null ? ParseHistory(rows.History, folder) : new ReadResult<History>.CannotTell(tableError);

        if (!readsWholeJournal && NeedsFullRead(history, folder, hasOnlyChecksums: checksumsQuery is not null))
        {
            return Read(connection, folder, tables, wholeJournal: true);
        }

        var journal = ParseJournal(rows.Journal);
        return new DatabaseState(connection.Database, folder, AddFileNamePrefix(tables, history), history, journal);
    }

    /// <summary>Finds the two tables, and returns them with the folder in the format that matches them.</summary>
    public (MigrationFolder Folder, StateTables Tables) Locate(IConnection connection)
    {
        var choice = ChooseFormatAndTables(connection, wholeJournal: false);
        return (choice.Folder, choice.Tables);
    }

    /// <summary>Searches for the tables of one format in all schemas that are visible to the application.</summary>
    internal StateTables LocateTables(IConnection connection, MigrationFormat format)
    {
        var tableName = GetHistoryTableName(connection, format);
        return connection.StateStore.Locate(tableName);
    }

    /// <summary>Looks for the tables of several formats in one round trip, but only where each table would be created.</summary>
    /// <returns>The tables of each candidate, in the order of the candidates.</returns>
    internal IReadOnlyList<StateTables> LocateTablesAtDefaultPlaces(IConnection connection, IEnumerable<FormatCandidate> candidates)
    {
        var tableNames = candidates.Select(candidate => GetHistoryTableName(connection, candidate.Format)).ToList();
        return connection.StateStore.LocateAtDefaultPlaces(tableNames);
    }

    /// <summary>
    /// Finds a history that another database user has created, in a later schema of the search path. Such a table is used only if it
    /// lists files of this folder. Returns null if there is no such table.
    /// </summary>
    internal StateTables? FindHistoryOfOtherLogin(IConnection connection, StateTables tables)
    {
        foreach (var otherTables in tables.OtherLoginsTables)
        {
            var state = Read(connection, Folder, otherTables);
            if (state.HasAppliedAnyFile)
            {
                return otherTables;
            }
        }

        return null;
    }

    private ChosenFormat ChooseFormatAndTables(IConnection connection, bool wholeJournal)
    {
        if (FormatSelector is not null)
        {
            return FormatSelector.Choose(connection, this, wholeJournal);
        }

        var tables = LocateTables(connection, Folder.Format);
        var tablesOfOtherLogin = FindHistoryOfOtherLogin(connection, tables);
        return new ChosenFormat(Folder, tablesOfOtherLogin ?? tables);
    }

    private string GetHistoryTableName(IConnection connection, MigrationFormat format)
    {
        if (CustomTableName is not null)
        {
            return CustomTableName;
        }

        var nameOnThisEngine = connection.Engine.Tools.FindHistoryTableName(format.Name);
        return nameOnThisEngine ?? format.History.DefaultName;
    }

    /// <summary>Returns an error if a table has the history's name but other columns. Otherwise returns null.</summary>
    private static WrapperException? FindWrongColumnsError(MigrationFolder folder, TableLocation table)
    {
        if (!table.Exists || folder.Format.History.MatchesColumns(table.Columns))
        {
            return null;
        }

        var columnNames = string.Join(", ", table.Columns);
        return new WrapperException(
            ExitCode.InvalidMigrations,
            $"The table {table.Name} ({columnNames}) is not a history of the {folder.Format.Name} format. It was left untouched.",
            "Give dbwrap a table of its own with --table NAME, and record what is applied already with `dbwrap baseline --version N`."
        );
    }

    /// <summary>Returns true if a partial read was not enough, so that both tables must be read again in full.</summary>
    private static bool NeedsFullRead(ReadResult<History> result, MigrationFolder folder, bool hasOnlyChecksums)
    {
        if (result is not ReadResult<History>.Found history)
        {
            return false;
        }

        foreach (var row in history.Value.Applied)
        {
            var migration = folder.Graph.Find(row.Version);
            if (migration is null)
            {
                // The folder lacks this migration. It might be "breaking", which forbids older releases to start. Only the journal's
                // successful rows contain that flag.
                return true;
            }

            if (hasOnlyChecksums && row.Checksum != migration.Checksum)
            {
                // The error message about an edited file needs the name that the history has recorded.
                return true;
            }
        }

        return false;
    }

    private static ReadResult<History> ParseHistory(ReadResult<IReadOnlyList<Row>> result, MigrationFolder folder) =>
        ParseRows(result, rows => folder.Format.History.ParseRows(rows, folder));

    private static ReadResult<IReadOnlyList<JournalEntry>> ParseJournal(ReadResult<IReadOnlyList<Row>> result) =>
        ParseRows<IReadOnlyList<JournalEntry>>(result, rows => rows.Select(JournalSql.ParseEntry).OrderBy(entry => entry.Id).ToList());

    /// <summary>Parses the rows of a successful read. The other two kinds of result are passed on as they are.</summary>
    private static ReadResult<T> ParseRows<T>(ReadResult<IReadOnlyList<Row>> result, Func<IReadOnlyList<Row>, T> parse)
    {
        if (result.ReadError is not null)
        {
            return new ReadResult<T>.CannotTell(result.ReadError);
        }

        if (result is ReadResult<IReadOnlyList<Row>>.Found rows)
        {
            return new ReadResult<T>.Found(parse(rows.Value));
        }

        return new ReadResult<T>.NotFound();
    }

    /// <summary>
    /// Some tools store a prefix, such as "MyApp.Scripts.", in front of each file name. This method copies the prefix of the existing rows
    /// into the table's location, so that new rows get the same prefix.
    /// </summary>
    private static StateTables AddFileNamePrefix(StateTables tables, ReadResult<History> result)
    {
        if (result is not ReadResult<History>.Found history || history.Value.FileNamePrefix is null)
        {
            return tables;
        }

        var historyLocation = tables.History with { FileNamePrefix = history.Value.FileNamePrefix };
        return tables with { History = historyLocation };
    }
}
