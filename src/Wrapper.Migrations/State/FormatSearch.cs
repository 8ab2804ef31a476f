using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>
/// Searches one database for the history table of a migration folder. A history table lists the applied migrations. Each migration tool has
/// its own file format and its own history table. So an existing table determines the folder's format. <see cref="FormatSelector"/> creates
/// one search for each read of the database.
/// </summary>
/// <remarks>
/// Both possible mistakes are harmful. If the search overlooks the history, applied migrations run again. If it chooses another
/// application's history, migrations are skipped. So for an unlikely format, it is not enough that the table exists: its rows must match
/// the files.
/// </remarks>
/// <param name="candidates">The possible formats, grouped by how likely they are for these files.</param>
/// <param name="wholeJournal">Whether to read all of the journal (<c>dbwrap_log</c>) when the tables have to be read.</param>
/// <param name="doesSchemaConfirmHistory">Returns true if the applied migrations' tables exist in the database.</param>
internal sealed class FormatSearch(
    FormatCandidates candidates,
    IConnection connection,
    StateReader reader,
    bool wholeJournal,
    Func<IConnection, DatabaseState, bool> doesSchemaConfirmHistory
)
{
    /// <summary>Tries each kind of evidence in turn, from the strongest to the weakest.</summary>
    /// <param name="candidateFromFileContents">
    /// The format that the contents of the files suggest, or null. It is lazy, because reading all files is slow.
    /// </param>
    public ChosenFormat FindFormat(Lazy<FormatCandidate?> candidateFromFileContents)
    {
        if (candidates.PossiblyInUse.Count > 0)
        {
            var formatInUse = FindPreviouslyUsedFormat();
            if (formatInUse is not null)
            {
                return formatInUse;
            }
        }

        var folder = reader.Folder;
        var tables = reader.LocateTables(connection, folder.Format);
        if (HasHistoryOf(folder.Format, tables))
        {
            return new ChosenFormat(folder, tables);
        }

        var formatWithSimilarFiles = FindFormatWithSimilarFiles();
        if (formatWithSimilarFiles is not null)
        {
            return formatWithSimilarFiles;
        }

        // Another database user might have created the history in a later schema of the search path.
        var tablesOfOtherLogin = reader.FindHistoryOfOtherLogin(connection, tables);
        if (tablesOfOtherLogin is not null)
        {
            return new ChosenFormat(folder, tablesOfOtherLogin);
        }

        var plainSqlFormat = FindPlainSqlFormat();
        if (plainSqlFormat is not null)
        {
            return plainSqlFormat;
        }

        // No history was found, so the contents of the files decide. The exception is an AmbiguityError, which means that a history might
        // exist after all.
        var betterCandidate = tables.AmbiguityError is null ? candidateFromFileContents.Value : null;
        if (betterCandidate is not null)
        {
            return new ChosenFormat(betterCandidate.Folder, reader.LocateTables(connection, betterCandidate.Format));
        }

        return new ChosenFormat(folder, tables);
    }

    /// <summary>Looks only for the tables of the less likely formats. Returns null if the database has none of these tables.</summary>
    public ChosenFormat? FindAlternativeFormat() => FindFormatWithSimilarFiles() ?? FindPlainSqlFormat();

    /// <summary>
    /// Finds the format in which this folder was applied earlier. For example, a folder looks like Drizzle's, but its files were applied as
    /// ordinary SQL files. The database must then keep its existing history. Returns null if no such history exists, and the most likely
    /// format has no history either.
    /// </summary>
    private ChosenFormat? FindPreviouslyUsedFormat()
    {
        // One round trip looks for all the tables in their usual places.
        var previousCandidates = candidates.PossiblyInUse;
        var tablesAtDefaultPlaces = reader.LocateTablesAtDefaultPlaces(connection, [.. previousCandidates, candidates.MostLikely]);
        for (var index = 0; index < previousCandidates.Count; index++)
        {
            var choice = ReadIfUsedForThisFolder(previousCandidates[index], tablesAtDefaultPlaces[index]);
            if (choice is not null)
            {
                return choice;
            }
        }

        var tablesOfLikeliestFormat = tablesAtDefaultPlaces[^1];
        if (HasHistoryOf(candidates.MostLikely.Format, tablesOfLikeliestFormat))
        {
            return new ChosenFormat(candidates.MostLikely.Folder, tablesOfLikeliestFormat);
        }

        return FindPreviousFormatInAnySchema();
    }

    private ChosenFormat? FindPreviousFormatInAnySchema()
    {
        foreach (var candidate in candidates.PossiblyInUse)
        {
            var locatedTables = reader.LocateTables(connection, candidate.Format);
            foreach (var tables in locatedTables.OtherLoginsTables.Prepend(locatedTables))
            {
                var choice = ReadIfUsedForThisFolder(candidate, tables);
                if (choice is not null)
                {
                    return choice;
                }
            }
        }

        return null;
    }

    /// <summary>Finds a format with an existing history table, among the formats whose files look like these files.</summary>
    private ChosenFormat? FindFormatWithSimilarFiles()
    {
        foreach (var candidate in candidates.WithSameLayout)
        {
            var tables = reader.LocateTables(connection, candidate.Format);
            if (HasHistoryOf(candidate.Format, tables) || HasHistoryInTenantSchema(candidate.Format, tables))
            {
                return new ChosenFormat(candidate.Folder, tables);
            }
        }

        return null;
    }

    /// <summary>
    /// Searches the formats that accept any SQL file (<c>WithoutMarkers</c>) for a history of this folder. Matching file names are not
    /// enough, because another application could use the same names. Either a checksum in the journal must match, or the migrations' tables
    /// must exist.
    /// </summary>
    private ChosenFormat? FindPlainSqlFormat()
    {
        if (candidates.WithoutMarkers.Count == 0)
        {
            return null;
        }

        var tablesAtDefaultPlaces = reader.LocateTablesAtDefaultPlaces(connection, candidates.WithoutMarkers);
        var matches = new List<ChosenFormat>();
        foreach (var (candidate, tables) in candidates.WithoutMarkers.Zip(tablesAtDefaultPlaces))
        {
            var state = TryReadState(candidate, tables);
            if (state is null || state.History.ReadError is not null)
            {
                continue;
            }

            if (HasJournalEntryWithSameChecksum(state) || doesSchemaConfirmHistory(connection, state))
            {
                matches.Add(new ChosenFormat(state.Folder, tables, state));
            }
        }

        if (matches.Count > 1)
        {
            throw CreateTwoHistoriesError(matches[0], matches[1]);
        }

        return matches.FirstOrDefault();
    }

    /// <summary>Reads a candidate's tables. Returns null unless this folder has been applied in the candidate's format.</summary>
    private ChosenFormat? ReadIfUsedForThisFolder(FormatCandidate candidate, StateTables tables)
    {
        var state = TryReadState(candidate, tables);
        if (state is null)
        {
            return null;
        }

        // A history that this login cannot read might be this folder's, so it must not be ignored.
        var isUnreadable = state.History.ReadError is not null;

        // A matching name is enough. Editing a file changes its checksum, but the history still belongs to this folder.
        var belongsToFolder = isUnreadable || state.HasAppliedAnyFile || HasJournalEntryWithSameName(state) || HasRowWithSameName(state);
        return belongsToFolder ? new ChosenFormat(state.Folder, tables, state) : null;
    }

    /// <summary>
    /// Reads a candidate's tables. Returns null if the history does not exist, or if the files are invalid in that format.
    /// </summary>
    private DatabaseState? TryReadState(FormatCandidate candidate, StateTables tables)
    {
        if (!HasHistoryOf(candidate.Format, tables))
        {
            return null;
        }

        var folder = candidate.FolderIfValid;
        return folder is null ? null : StateReader.Read(connection, folder, tables, wholeJournal);
    }

    /// <summary>Looks for the history in the schema that the URL selects, as with <c>?schema=tenant1</c>.</summary>
    private bool HasHistoryInTenantSchema(MigrationFormat format, StateTables usualTables)
    {
        var tenantTables = TenantHistory.Locate(connection, reader, format, usualTables);
        return tenantTables is not null && HasHistoryOf(format, tenantTables);
    }

    private static bool HasHistoryOf(MigrationFormat format, StateTables tables) =>
        tables.History.Exists && format.History.MatchesColumns(tables.History.Columns);

    private static bool HasJournalEntryWithSameChecksum(DatabaseState state)
    {
        foreach (var entry in state.ReadableJournalEntries)
        {
            var migration = state.Folder.Graph.Find(entry.Version);
            if (migration is not null && migration.Checksum == entry.Checksum)
            {
                return true;
            }
        }

        return false;
    }

    private static bool HasJournalEntryWithSameName(DatabaseState state)
    {
        var committedEntries = state.ReadableJournalEntries.Where(entry => entry.Outcome == JournalOutcome.Succeeded || entry.IsHalfRun);
        return committedEntries.Any(entry => state.Folder.Graph.Find(entry.Version)?.Name == entry.Name);
    }

    private static bool HasRowWithSameName(DatabaseState state)
    {
        var rowsWithNames = state.History.GetValueOr(History.Empty).Applied.Where(row => row.Name is not null);
        return rowsWithNames.Any(row => state.Folder.Graph.Find(row.Version)?.Name == row.Name);
    }

    private static WrapperException CreateTwoHistoriesError(ChosenFormat first, ChosenFormat second)
    {
        return new WrapperException(
            ExitCode.InvalidMigrations,
            $"Both {first.Tables.History.Name} and {second.Tables.History.Name} list the files of {first.Folder.Path} as applied.",
            $"Say which history is in use: --format {first.Folder.Format.Name} or --format {second.Folder.Format.Name}."
        );
    }
}
