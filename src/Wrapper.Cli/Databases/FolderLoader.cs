using Wrapper.Cli.Configuration;
using Wrapper.Formats.Detection;
using Wrapper.Migrations.Evidence;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Reads a database's migration folder, and creates the <see cref="StateReader"/> that compares the folder with the database.
/// </summary>
/// <remarks>
/// A format is one migration tool's way of naming files and of keeping a history. The history is the table of applied migrations. The same
/// files often fit several formats, which are called candidates. This class only chooses the first candidate to try. The reader switches to
/// another candidate if it finds that candidate's history in the database.
/// </remarks>
internal static class FolderLoader
{
    /// <summary>Reads the folder and creates the reader. This connects only if the folder is invalid in its likeliest format.</summary>
    /// <exception cref="WrapperException">The folder is missing, or is not valid in any format that the database could have.</exception>
    public static StateReader CreateReader(DatabaseEntry entry, Connector connector)
    {
        var historyTable = entry.Settings.GetText(DatabaseSettings.Table);
        var (folder, candidates) = ChooseInitialFormat(entry.FindFormatCandidates(), historyTable, connector);

        // PossiblyInUse lists other formats that the database might already use for this folder. For example, a Drizzle folder can also be
        // run as ordinary SQL files. The folder's warnings depend on the format. So if the format is still open, they are logged only after
        // connecting.
        var mightUseOtherFormat = candidates.PossiblyInUse.Count > 0;
        var formatLog = new FormatChoiceLog(connector.Context.Log, isFormatDetected: entry.ChosenFormat is null, mightUseOtherFormat);
        if (!mightUseOtherFormat)
        {
            formatLog.LogWarningsOnce(folder);
        }

        var formatSelector = new FormatSelector(candidates, HistoryOwnership.BelongsToFolder) { OnFormatChosen = formatLog.LogChoice };
        return new StateReader(folder, historyTable) { FormatSelector = formatSelector };
    }

    /// <summary>
    /// Creates a reader with an empty folder. Every format is a candidate, unless <c>--format</c> names one, so the reader finds the
    /// history of whichever tool migrates the database.
    /// </summary>
    public static StateReader CreateReaderWithoutFolder(DatabaseEntry entry)
    {
        var chosenFormat = entry.ChosenFormat;
        var formats = chosenFormat is null ? FormatCatalog.All : [chosenFormat];
        var allCandidates = formats.Select(format => CreateEmptyCandidate(entry, format)).ToList();

        // Without files, all formats look the same. The reader chooses the format whose history exists in the database.
        var firstCandidate = allCandidates[0];
        var candidates = new FormatCandidates(firstCandidate) { WithSameLayout = allCandidates[1..] };
        return new StateReader(firstCandidate.Folder, entry.Settings.GetText(DatabaseSettings.Table))
        {
            FormatSelector = new FormatSelector(candidates, HistoryOwnership.BelongsToFolder),
        };
    }

    private static FormatCandidate CreateEmptyCandidate(DatabaseEntry entry, MigrationFormat format) =>
        new(format, () => new MigrationFolder(entry.FolderPath, format, []));

    private static InitialFormat ChooseInitialFormat(FormatCandidates candidates, string? historyTable, Connector connector)
    {
        var likeliestCandidate = candidates.MostLikely;
        if (likeliestCandidate.FolderIfValid is not null)
        {
            return new InitialFormat(likeliestCandidate.Folder, candidates);
        }

        var validAlternative = candidates.PossiblyInUse.FirstOrDefault(candidate => candidate.FolderIfValid is not null);
        if (validAlternative is not null)
        {
            // The folder is invalid in its likeliest format, but valid in another format that the database might already use. So start with
            // the other format, and postpone the error. If the database has no history in the other format, the reader calls
            // DetectFromAllFiles. The replacement below returns the likeliest format, so the error is thrown then.
            return new InitialFormat(validAlternative.Folder, candidates with { DetectFromAllFiles = () => likeliestCandidate });
        }

        var folder = FindFolderByHistory(candidates, historyTable, connector);
        if (folder is null)
        {
            // As a last attempt, look at the content of all files. If that suggests no other format, reading Folder throws the error that
            // makes the folder invalid.
            var lastCandidate = candidates.DetectFromAllFiles() ?? likeliestCandidate;
            folder = lastCandidate.Folder;
        }

        var onlyCandidate = new FormatCandidate(folder.Format, () => folder);
        return new InitialFormat(folder, new FormatCandidates(onlyCandidate));
    }

    /// <summary>
    /// Asks the database whether it has the history of another candidate. This is called if the folder is invalid in its likeliest format,
    /// because the same files can be valid in another format.
    /// </summary>
    /// <returns>The folder in that other format, or null if there is no such history or the database cannot be reached at once.</returns>
    private static MigrationFolder? FindFolderByHistory(FormatCandidates candidates, string? historyTable, Connector connector)
    {
        var likeliestFormat = candidates.MostLikely.Format;
        var emptyReader = new StateReader(new MigrationFolder("", likeliestFormat, []), historyTable);

        // The formats in WithoutMarkers accept any SQL file, without special comments in it. Reading the folder in such a format produces a
        // list of the files. That list can be compared with the history of any tool.
        var plainSqlFolders = candidates.WithoutMarkers.Select(candidate => candidate.FolderIfValid);
        var plainSqlFolder = plainSqlFolders.LastOrDefault(folder => folder is not null);
        var hasOtherCandidates = candidates.WithSameLayout.Count > 0 || plainSqlFolder is not null;
        if (!hasOtherCandidates)
        {
            return null;
        }

        return connector.TryRead(FindInDatabase);

        MigrationFolder? FindInDatabase(IConnection connection)
        {
            var formatSelector = new FormatSelector(candidates, HistoryOwnership.BelongsToFolder);
            var folder = formatSelector.FindFolderInOtherFormat(connection, emptyReader);
            if (folder is not null || plainSqlFolder is null)
            {
                return folder;
            }

            // If the database has a history in the likeliest format, the folder's own error is the right one to report. Otherwise
            // the files might belong to a tool that dbwrap does not support, and an error that names that tool is more helpful.
            var history = connection.StateStore.Locate(emptyReader.TableName).History;
            var hasHistoryInLikeliestFormat = history.Exists && likeliestFormat.History.MatchesColumns(history.Columns);
            if (!hasHistoryInLikeliestFormat)
            {
                HistoryOwnership.RefuseKnownTool(connection, plainSqlFolder);
            }

            return null;
        }
    }

    /// <summary>The folder, read in the first format to try. The database's history can still select another of the candidates.</summary>
    private sealed record InitialFormat(MigrationFolder Folder, FormatCandidates Candidates);
}
