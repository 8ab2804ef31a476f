using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>What a database says about itself.</summary>
/// <param name="Folder">The reading of the folder that fits the history table.</param>
/// <param name="Journal">Oldest first. See <see cref="State.Journal.Select"/> for what may be left out.</param>
public sealed record DatabaseState(
    IDatabase Database,
    MigrationFolder Folder,
    StateTables Tables,
    ReadResult<History> History,
    ReadResult<IReadOnlyList<JournalEntry>> Journal
)
{
    /// <summary>Whether the history is known to list a file of the folder: a version alone could be any application's.</summary>
    public bool HasAppliedAnyFile =>
        History is ReadResult<History>.Found(var history)
        && history.Applied.Any(row =>
            Folder.Graph.Find(row.Version) is { } file
            && (
                row.Checksum is { } stored
                    ? Folder.Format.History.ChecksumMatches(stored, file, Tables.History)
                    : Journal is ReadResult<IReadOnlyList<JournalEntry>>.Found(var entries)
                        && entries.Any(entry => entry.Checksum == file.Checksum)
            )
        );
}

/// <summary>Reads the history and the journal that belong to a folder. It never writes and takes no lock.</summary>
/// <param name="Folder">Empty for a role that has none.</param>
/// <param name="Table">The history table, where it is not the format's own.</param>
public sealed record StateReader(MigrationFolder Folder, string? Table = null)
{
    /// <summary>Null where the folder's format is certain.</summary>
    public FormatSelector? Formats { get; init; }

    public string TableName => Table ?? Folder.Format.History.DefaultName;

    /// <param name="brief">While every row agrees with its file, their names and times may be left out.</param>
    public DatabaseState Read(IConnection connection, bool wholeJournal = false, bool brief = false)
    {
        var choice = Choose(connection, wholeJournal);
        return choice.State ?? Read(connection, choice.Folder, choice.Tables, wholeJournal, brief);
    }

    /// <summary>What tables say that may not be this folder's.</summary>
    public static DatabaseState Read(
        IConnection connection,
        MigrationFolder folder,
        StateTables tables,
        bool wholeJournal = false,
        bool brief = false
    )
    {
        var table = folder.Format.History;
        var whole = wholeJournal || !table.StoresChecksums || folder.StepsBack;
        var doubt = tables.Doubt ?? Misfit(folder, tables.History);
        var briefly = brief && !whole ? table.SelectChecksums(tables.History) : null;
        var (rows, entries) = ReadBoth(connection, tables, doubt is null ? briefly ?? table.Select(tables.History, folder) : null, whole);
        var history = doubt is null ? Map(rows, found => table.Interpret(found, folder)) : new ReadResult<History>.CannotTell(doubt);
        if (!whole && history is ReadResult<History>.Found { Value.Applied: var applied } && applied.Any(IsOdd))
        {
            // Only the journal knows whether a migration that the folder lacks was a breaking one, and a message needs the names.
            return Read(connection, folder, tables, wholeJournal: true);
        }

        var journal = Map<IReadOnlyList<JournalEntry>>(entries, found => [.. found.Select(Journal.Interpret).OrderBy(entry => entry.Id)]);
        if (history is ReadResult<History>.Found { Value.FileNamePrefix: { } prefix })
        {
            tables = tables with { History = tables.History with { FileNamePrefix = prefix } };
        }

        return new DatabaseState(connection.Database, folder, tables, history, journal);

        bool IsOdd(AppliedMigration row) =>
            folder.Graph.Find(row.Version) is not { } file || (briefly is not null && row.Checksum != file.Checksum);
    }

    /// <summary>Finds the state tables, and with them the format of a folder that could be in several.</summary>
    public (MigrationFolder Folder, StateTables Tables) Locate(IConnection connection)
    {
        var choice = Choose(connection, whole: false);
        return (choice.Folder, choice.Tables);
    }

    internal StateTables Locate(IConnection connection, MigrationFormat format) => connection.State.Locate(NameOf(connection, format));

    internal IReadOnlyList<StateTables> Glance(IConnection connection, IEnumerable<FormatCandidate> readings) =>
        connection.State.LocateAtDefaultPlaces([.. readings.Select(reading => NameOf(connection, reading.Format))]);

    /// <summary>Another login's table of the same name, further down the search path, that lists this folder's files.</summary>
    internal StateTables? FindFurther(IConnection connection, StateTables tables) =>
        tables.Further.FirstOrDefault(further => Read(connection, Folder, further).HasAppliedAnyFile);

    private ChosenFormat Choose(IConnection connection, bool whole)
    {
        if (Formats is not null)
        {
            return Formats.Make(connection, this, whole);
        }

        var tables = Locate(connection, Folder.Format);
        return new ChosenFormat(Folder, FindFurther(connection, tables) ?? tables);
    }

    private string NameOf(IConnection connection, MigrationFormat format) =>
        Table ?? connection.Engine.Tools.FindHistoryTableName(format.Name) ?? format.History.DefaultName;

    private static WrapperException? Misfit(MigrationFolder folder, TableLocation table) =>
        !table.Exists || folder.Format.History.Fits(table.Columns)
            ? null
            : new WrapperException(
                ExitCode.Unfit,
                $"The table {table.Name} ({string.Join(", ", table.Columns)}) is not a history of the {folder.Format.Name} format. "
                    + "It was left untouched.",
                "Give dbwrap a table of its own with --table NAME, and record what is applied already with `dbwrap baseline --version N`."
            );

    private static ReadResult<T> Map<T>(ReadResult<IReadOnlyList<Row>> rows, Func<IReadOnlyList<Row>, T> interpret) =>
        rows.Doubt is { } doubt ? new ReadResult<T>.CannotTell(doubt)
        : rows is ReadResult<IReadOnlyList<Row>>.Found there ? new ReadResult<T>.Found(interpret(there.Value))
        : new ReadResult<T>.NotFound();

    /// <summary>In one round trip, unless the login may read only one of them.</summary>
    private static (ReadResult<IReadOnlyList<Row>> History, ReadResult<IReadOnlyList<Row>> Journal) ReadBoth(
        IConnection connection,
        StateTables tables,
        Query? select,
        bool whole
    )
    {
        var journal = new Journal(tables, null).Select(whole);
        IReadOnlyList<IReadOnlyList<Row>>? both = null;
        try
        {
            both = select is not null && tables.History.Exists && tables.Journal.Exists ? connection.ReadAll(select, journal) : null;
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied)
        {
            // Each is asked again by itself.
        }

        return (ReadOne(tables.History, select, both?[0]), ReadOne(tables.Journal, journal, both?[1]));

        ReadResult<IReadOnlyList<Row>> ReadOne(TableLocation table, Query? query, IReadOnlyList<Row>? rows)
        {
            try
            {
                return !table.Exists || query is null ? new ReadResult<IReadOnlyList<Row>>.NotFound()
                    : (rows ??= connection.Read(query)).Count > 0 || !table.IsFiltered ? new ReadResult<IReadOnlyList<Row>>.Found(rows)
                    : CannotRead(table, "row-level security hides its rows", connection.State.Privileges?.SuggestShowingAllRows(table));
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied)
            {
                var grant = connection.State.Privileges?.SuggestGrant([tables.History, tables.Journal], DatabaseAccess.Read);
                return CannotRead(table, error.Message, grant);
            }
        }

        ReadResult<IReadOnlyList<Row>>.CannotTell CannotRead(TableLocation table, string why, string? remedy)
        {
            var problem = $"This login may not read the {(table == tables.History ? "history" : "journal")} {table.Name}: {why}.";
            return new(
                remedy is null
                    ? new WrapperException(ExitCode.Unavailable, problem)
                    : new WrapperException(ExitCode.Unavailable, problem, $"As the tables' owner, run: {remedy}")
            );
        }
    }
}
