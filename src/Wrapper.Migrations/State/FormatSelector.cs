using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>
/// Decides which migration tool's format a folder has, by looking at the database. The files alone are often not enough: numbered SQL files
/// can belong to dbwrap, to sqlx or to DbUp. But each tool has its own history table, which lists the applied migrations. An existing table
/// identifies the tool.
/// </summary>
/// <remarks>
/// <see cref="StateReader"/> asks the selector on every read, because another process might have created a history table since the last
/// read. <see cref="FormatSearch"/> has the rules for choosing.
/// </remarks>
/// <param name="candidates">The formats that the folder's files allow.</param>
/// <param name="doesSchemaConfirmHistory">
/// Returns true if the applied migrations' tables exist in the database. This confirms that the history belongs to this folder, and not to
/// another application with the same file names.
/// </param>
public sealed class FormatSelector(FormatCandidates candidates, Func<IConnection, DatabaseState, bool> doesSchemaConfirmHistory)
{
    private readonly Lazy<FormatCandidate?> candidateFromFileContents = new(candidates.DetectFromAllFiles);
    private MigrationFormat? lastChosenFormat;

    /// <summary>Is called after the first choice, and again whenever another format is chosen.</summary>
    public Action<ChosenFormat>? OnFormatChosen { get; init; }

    /// <summary>
    /// Looks for a history table of any format except the most likely format. Use this method when the folder is not valid in its
    /// most likely format.
    /// </summary>
    /// <returns>The folder in the format whose table the database has, or null if the database has no such table.</returns>
    public MigrationFolder? FindFolderInOtherFormat(IConnection connection, StateReader reader)
    {
        var search = new FormatSearch(candidates, connection, reader, wholeJournal: false, doesSchemaConfirmHistory);
        return search.FindAlternativeFormat()?.Folder;
    }

    /// <summary>Chooses the format, and the place of its tables, for the database behind a connection.</summary>
    /// <param name="wholeJournal">Whether to read all rows of <c>dbwrap_log</c>, if the choice needs to read that table.</param>
    internal ChosenFormat Choose(IConnection connection, StateReader reader, bool wholeJournal)
    {
        var search = new FormatSearch(candidates, connection, reader, wholeJournal, doesSchemaConfirmHistory);
        var choice = search.FindFormat(candidateFromFileContents);

        // Some tools keep their history in one fixed schema. But a tenant (a connection with ?schema=tenant1 in its URL) normally gets a
        // separate history in its schema. tenantTables is null if no separate history is needed.
        var tenantTables = TenantHistory.Locate(connection, reader, choice.Folder.Format, choice.Tables);
        if (tenantTables is not null && !TenantHistory.ShouldKeepSharedTables(connection, choice, tenantTables, doesSchemaConfirmHistory))
        {
            choice = new ChosenFormat(choice.Folder, tenantTables);
        }

        ReportIfChanged(choice);
        return choice;
    }

    private void ReportIfChanged(ChosenFormat choice)
    {
        // Several threads might read the same database, and only one of them should report a new format.
        var previousFormat = Interlocked.Exchange(ref lastChosenFormat, choice.Folder.Format);
        if (previousFormat != choice.Folder.Format)
        {
            OnFormatChosen?.Invoke(choice);
        }
    }
}
