namespace Wrapper.Migrations.Folders;

/// <summary>
/// The possible formats of a migration folder, based on its files. A format is one migration tool's way to name files and to record them in
/// a history table. dbwrap makes the final choice separately for each database, because an existing history table is stronger evidence than
/// the files. It tries the properties below in the order in which they are declared.
/// </summary>
/// <param name="MostLikely">The most likely format, judging by the file names and the contents of one or two files.</param>
public sealed record FormatCandidates(FormatCandidate MostLikely)
{
    /// <summary>
    /// Other formats that an existing database might already use for this folder. For example, a folder of the tool Drizzle might have been
    /// applied as plain SQL files. If the history table of such a format lists this folder's files, that format is preferred to <see
    /// cref="MostLikely"/>.
    /// </summary>
    public IReadOnlyList<FormatCandidate> PossiblyInUse { get; init; } = [];

    /// <summary>
    /// Formats whose files look the same as those of <see cref="MostLikely"/>. Such a format is chosen if its history table exists, and
    /// the table of the most likely format does not.
    /// </summary>
    public IReadOnlyList<FormatCandidate> WithSameLayout { get; init; } = [];

    /// <summary>
    /// Formats that need no marker comment (such as <c>-- +goose Up</c>) in their SQL files. So the files cannot show whether such a format
    /// is right. It is chosen if its history table exists and clearly lists this folder's files.
    /// </summary>
    public IReadOnlyList<FormatCandidate> WithoutMarkers { get; init; } = [];

    /// <summary>
    /// Reads all files to look for a better candidate than <see cref="MostLikely"/>, and returns null if there is none. This is slow, so
    /// it is done only for a database without any history. The function throws if the folder belongs to an unsupported tool.
    /// </summary>
    public Func<FormatCandidate?> DetectFromAllFiles { get; init; } = () => null;

    /// <summary>Chooses the format for a command that has no database to ask, such as <c>dbwrap lint</c>.</summary>
    public FormatCandidate ChooseWithoutDatabase()
    {
        var firstValidCandidate = PossiblyInUse.Prepend(MostLikely).FirstOrDefault(candidate => candidate.FolderIfValid is not null);
        try
        {
            var betterCandidate = DetectFromAllFiles();
            return betterCandidate ?? firstValidCandidate ?? MostLikely;
        }
        catch (WrapperException) when (firstValidCandidate is not null)
        {
            // The folder would be refused on a new database. But the files can be read, and an existing database might be using them.
            return firstValidCandidate;
        }
    }
}
