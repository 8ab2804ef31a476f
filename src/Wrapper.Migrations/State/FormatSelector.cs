using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>A reading of the folder and where its tables are, with what they say if that had to be read to choose it.</summary>
public sealed record ChosenFormat(MigrationFolder Folder, StateTables Tables, DatabaseState? State = null);

/// <summary>Lets the database's history decide among the readings of a folder.</summary>
/// <param name="isBorneOut">Whether the tables exist that the applied files create.</param>
public sealed class FormatSelector(FormatCandidates readings, Func<IConnection, DatabaseState, bool> isBorneOut)
{
    private readonly Lazy<FormatCandidate?> closer = new(readings.Closer);
    private MigrationFormat? announced;

    /// <summary>Is told of the first choice, and of each change.</summary>
    public Action<ChosenFormat>? OnChoice { get; init; }

    /// <summary>For a folder that is not valid in its likeliest format: the reading whose history the database has, if any.</summary>
    public MigrationFolder? FindOther(IConnection connection, StateReader reader) =>
        (FindShared(connection, reader) ?? FindUnmarked(connection, reader, whole: false))?.Folder;

    internal ChosenFormat Make(IConnection connection, StateReader reader, bool whole)
    {
        var choice = Find(connection, reader, whole);
        if (OfTenant(connection, reader, choice.Folder.Format, choice.Tables) is { } own && !IsSoleTenant(connection, choice, own))
        {
            choice = new ChosenFormat(choice.Folder, own);
        }

        if (Interlocked.Exchange(ref announced, choice.Folder.Format) != choice.Folder.Format)
        {
            OnChoice?.Invoke(choice);
        }

        return choice;
    }

    private static bool Fits(MigrationFormat format, StateTables tables) =>
        tables.History.Exists && format.History.Fits(tables.History.Columns);

    private static ChosenFormat? Read(IConnection connection, FormatCandidate reading, StateTables tables, bool whole) =>
        Fits(reading.Format, tables) && reading.TryFolder is { } folder
            ? new ChosenFormat(folder, tables, StateReader.Read(connection, folder, tables, whole))
            : null;

    private static bool IsInJournal(DatabaseState state, Func<JournalEntry, Migration, bool> isSame) =>
        state.Journal is ReadResult<IReadOnlyList<JournalEntry>>.Found(var entries)
        && entries.Any(entry => state.Folder.Graph.Find(entry.Version) is { } file && isSame(entry, file));

    /// <summary>An edit does not make a history another's. One that this login cannot read may well be the folder's.</summary>
    private static bool IsFormer(ChosenFormat? choice) =>
        choice?.State is { } state
        && (
            state.History.Doubt is not null
            || state.HasAppliedAnyFile
            || IsInJournal(state, (entry, file) => entry.Name == file.Name && (entry.Outcome == JournalOutcome.Succeeded || entry.HalfRun))
            || state
                .History.Or(History.Empty)
                .Applied.Any(row => row.Name is { } name && state.Folder.Graph.Find(row.Version)?.Name == name)
        );

    /// <summary>A history in a schema of the tool's own would be shared by all tenants. This is its place in the tenant's.</summary>
    private static StateTables? OfTenant(IConnection connection, StateReader reader, MigrationFormat format, StateTables tables) =>
        reader.Table is null
        && connection.Engine.Tools.FindHistoryTableName(format.Name) is not null
        && tables.WorkingSchema != tables.History.Schema
        && tables.WorkingSchema != connection.Engine.DefaultSchema
            ? connection.State.LocateAtDefaultPlaces([tables.History.Name])[0]
            : null;

    private bool IsSoleTenant(IConnection connection, ChosenFormat shared, StateTables own) =>
        !own.History.Exists
        && shared.Tables.History.Exists
        && StateReader.Read(connection, shared.Folder, shared.Tables) is var state
        && (
            shared.Folder.Migrations.Count == 0
            || state.History is not ReadResult<History>.Found({ Applied: [_, ..] })
            || isBorneOut(connection, state)
        );

    private ChosenFormat Find(IConnection connection, StateReader reader, bool whole)
    {
        if (readings.Former.Count > 0 && FindFormer(connection, reader, whole) is { } former)
        {
            return former;
        }

        var (folder, tables) = (reader.Folder, reader.Locate(connection, reader.Folder.Format));
        return Fits(folder.Format, tables) ? new ChosenFormat(folder, tables)
            : FindShared(connection, reader) is { } shared ? shared
            : reader.FindFurther(connection, tables) is { } further ? new ChosenFormat(folder, further)
            : FindUnmarked(connection, reader, whole) is { } unmarked ? unmarked
            : tables.Doubt is null && closer.Value is { } better ? new ChosenFormat(better.Folder, reader.Locate(connection, better.Format))
            : new ChosenFormat(folder, tables);
    }

    /// <summary>One round trip finds either history in its usual place. Only a database with neither is searched further.</summary>
    private ChosenFormat? FindFormer(IConnection connection, StateReader reader, bool whole)
    {
        var seen = reader.Glance(connection, [.. readings.Former, readings.Likeliest]);
        if (readings.Former.Zip(seen, (reading, tables) => Read(connection, reading, tables, whole)).FirstOrDefault(IsFormer) is { } former)
        {
            return former;
        }

        if (Fits(readings.Likeliest.Format, seen[^1]))
        {
            return new ChosenFormat(readings.Likeliest.Folder, seen[^1]);
        }

        return readings
            .Former.SelectMany(
                reading => reader.Locate(connection, reading.Format) is var found ? found.Further.Prepend(found) : [],
                (reading, tables) => Read(connection, reading, tables, whole)
            )
            .FirstOrDefault(IsFormer);
    }

    private ChosenFormat? FindShared(IConnection connection, StateReader reader)
    {
        foreach (var reading in readings.Others)
        {
            var tables = reader.Locate(connection, reading.Format);
            if (Fits(reading.Format, tables) || Fits(reading.Format, OfTenant(connection, reader, reading.Format, tables) ?? tables))
            {
                return new ChosenFormat(reading.Folder, tables);
            }
        }

        return null;
    }

    /// <summary>Another application's table may list a file of the same name, so at first sight the tables must bear it out.</summary>
    private ChosenFormat? FindUnmarked(IConnection connection, StateReader reader, bool whole)
    {
        var found = readings
            .Unmarked.Zip(readings.Unmarked.Count == 0 ? [] : reader.Glance(connection, readings.Unmarked))
            .Select(pair => Read(connection, pair.First, pair.Second, whole))
            .Where(choice =>
                choice?.State is { History.Doubt: null } state
                && (IsInJournal(state, (entry, file) => entry.Checksum == file.Checksum) || isBorneOut(connection, state))
            )
            .ToList();
        return found is not [{ } one, { } other, ..]
            ? found.FirstOrDefault()
            : throw new WrapperException(
                ExitCode.Unfit,
                $"Both {one.Tables.History.Name} and {other.Tables.History.Name} list the files of {one.Folder.Path} as applied.",
                $"Say which history is in use: --format {one.Folder.Format.Name} or --format {other.Folder.Format.Name}."
            );
    }
}
