using Wrapper.Cli.Configuration;
using Wrapper.Formats.Detection;
using Wrapper.Migrations.Evidence;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Reads a database's migration folder, and creates the <see cref="StateReader"/> that compares the folder with the database.
/// </summary>
/// <remarks>
/// A format is one migration tool's way of naming files and of keeping a history, which is the table of applied migrations. The files
/// alone often fit several formats, which are called candidates. This class only chooses the candidate to begin with. When the reader
/// later finds another candidate's history in the database, the reader switches to that candidate.
/// </remarks>
internal static class FolderLoader
{
    /// <summary>Reads the folder and creates the reader. This connects only if the folder is invalid in its likeliest format.</summary>
    /// <exception cref="WrapperException">The folder is missing, or is not valid in any format that the database could have.</exception>
    public static StateReader CreateReader(DatabaseEntry entry, Connector connector)
    {
        var historyTable = entry.Settings.GetText(DatabaseSettings.Table);
        var (folder, candidates) = ChooseInitialFormat(entry.FindFormatCandidates(), historyTable, connector);

        // A "former" candidate is a format in which this folder may have been migrated before. If there is one, the choice is open
        // until the database has been read, and the warnings of the initial format may not apply.
        var hasFormerCandidates = candidates.PossiblyInUse.Count > 0;
        var formatLog = new FormatChoiceLog(connector.Context.Log, isFormatDetected: entry.ChosenFormat is null, hasFormerCandidates);
        if (!hasFormerCandidates)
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

        var validFormerCandidate = candidates.PossiblyInUse.FirstOrDefault(candidate => candidate.FolderIfValid is not null);
        if (validFormerCandidate is not null)
        {
            // The database may have been migrated in the former format, so the error has to wait. If the database has no such
            // history, the reader falls back on Closer, and reading the folder in the likeliest format throws the error then.
            return new InitialFormat(validFormerCandidate.Folder, candidates with { DetectFromAllFiles = () => likeliestCandidate });
        }

        var folder = FindFolderByHistory(candidates, historyTable, connector);
        if (folder is null)
        {
            // Closer looks at the content of all files. If that suggests no other format, reading Folder throws the error.
            var lastCandidate = candidates.DetectFromAllFiles() ?? likeliestCandidate;
            folder = lastCandidate.Folder;
        }

        var onlyCandidate = new FormatCandidate(folder.Format, () => folder);
        return new InitialFormat(folder, new FormatCandidates(onlyCandidate));
    }

    /// <summary>
    /// For a folder that is invalid in its likeliest format, asks the database whether it has the history of another candidate. Files
    /// that are wrong in one format can be right in another.
    /// </summary>
    /// <returns>The folder in that other format, or null if there is no such history or the database cannot be reached at once.</returns>
    private static MigrationFolder? FindFolderByHistory(FormatCandidates candidates, string? historyTable, Connector connector)
    {
        var likeliestFormat = candidates.MostLikely.Format;
        var emptyReader = new StateReader(new MigrationFolder("", likeliestFormat, []), historyTable);

        // The "unmarked" candidates accept any file name. Their list of the files can be compared with the history of any tool.
        var folderOfFileNames = candidates.WithoutMarkers.Select(candidate => candidate.FolderIfValid).LastOrDefault(folder => folder is not null);
        if (candidates.WithSameLayout.Count == 0 && folderOfFileNames is null)
        {
            return null;
        }

        return connector.TryRead(FindInDatabase);

        MigrationFolder? FindInDatabase(IConnection connection)
        {
            var formatSelector = new FormatSelector(candidates, HistoryOwnership.BelongsToFolder);
            var folder = formatSelector.FindFolderInOtherFormat(connection, emptyReader);
            if (folder is not null || folderOfFileNames is null)
            {
                return folder;
            }

            // If the database has a history in the likeliest format, the folder's own error is the right one to report. Otherwise
            // the files may belong to a tool that dbwrap does not support, and an error that names that tool is more helpful.
            var history = connection.State.Locate(emptyReader.TableName).History;
            var hasHistoryInLikeliestFormat = history.Exists && likeliestFormat.History.MatchesColumns(history.Columns);
            if (!hasHistoryInLikeliestFormat)
            {
                HistoryOwnership.RefuseKnownTool(connection, folderOfFileNames);
            }

            return null;
        }
    }

    /// <summary>The folder in the format to begin with, and the candidates among which the database may still decide.</summary>
    private sealed record InitialFormat(MigrationFolder Folder, FormatCandidates Candidates);
}
