using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Detects a pending file that is really an applied migration with a new name. For example, <c>004_add_email.sql</c> was applied, and was
/// renamed to <c>005_add_email.sql</c> after a merge. <see cref="OwnHistoryEvidence"/> uses this class.
/// </summary>
/// <param name="vanishedMigrations">The applied migrations whose files are no longer in the folder.</param>
internal sealed class RenamedFileFinder(MigrationFolder folder, IReadOnlyList<AppliedMigration> vanishedMigrations)
{
    private readonly ILookup<string?, AppliedMigration> vanishedByChecksum = vanishedMigrations.ToLookup(migration => migration.Checksum);
    private readonly ILookup<string?, AppliedMigration> vanishedByTitle = vanishedMigrations.ToLookup(FindTitle);
    private readonly ILookup<string, Migration> filesByTitle = folder.Migrations.ToLookup(file => MigrationName.GetTitle(file.Name));

    /// <summary>
    /// Looks for a vanished migration with the same text as a pending file, or else with the same title. The title is the file's name
    /// without its version and extension, such as <c>add_email</c>.
    /// </summary>
    /// <returns>The match, or null if the file seems to be new.</returns>
    public RenamedFile? Find(Migration pendingFile)
    {
        var migrationWithSameText = FindByChecksum(pendingFile);
        if (migrationWithSameText is not null)
        {
            return new RenamedFile(pendingFile, migrationWithSameText, IsSameText: true);
        }

        var migrationWithSameTitle = FindByTitle(pendingFile);
        if (migrationWithSameTitle is not null)
        {
            return new RenamedFile(pendingFile, migrationWithSameTitle, IsSameText: false);
        }

        return null;
    }

    private AppliedMigration? FindByChecksum(Migration pendingFile)
    {
        var match = vanishedByChecksum[pendingFile.Checksum].FirstOrDefault();
        if (match is not null || pendingFile.ToolChecksum is null)
        {
            return match;
        }

        // Another tool's history stores the checksum as that tool computes it.
        return vanishedByChecksum[pendingFile.ToolChecksum].FirstOrDefault();
    }

    private AppliedMigration? FindByTitle(Migration pendingFile)
    {
        var title = MigrationName.GetTitle(pendingFile.Name);
        var matches = vanishedByTitle[title].ToList();

        // A title that several files share, such as "auto" in generated files, identifies nothing.
        var isTitleUnique = filesByTitle[title].Count() == 1 && matches.Count == 1;
        return isTitleUnique ? matches[0] : null;
    }

    private static string? FindTitle(AppliedMigration migration) => migration.Name is null ? null : MigrationName.GetTitle(migration.Name);
}

/// <summary>A pending file, and the applied migration that the file seems to be.</summary>
/// <param name="IsSameText">True if the two have the same checksum, and false if they only have the same title.</param>
internal sealed record RenamedFile(Migration NewMigration, AppliedMigration OldMigration, bool IsSameText);
