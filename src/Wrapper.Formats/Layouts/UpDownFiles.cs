namespace Wrapper.Formats.Layouts;

/// <summary>
/// Matches each "up" file with its "down" file, for the migration tools golang-migrate and sqlx. With those tools, <c>1_users.up.sql</c>
/// applies version 1 and <c>1_users.down.sql</c> reverts it.
/// </summary>
internal static class UpDownFiles
{
    /// <summary>
    /// Attaches to each migration the down file with the same version. If a down file has no up file, a migration has been lost. That
    /// version is added to the list as an <see cref="UnsupportedMigration"/>, which causes an error unless it is already applied.
    /// </summary>
    /// <param name="readDownFile">Reads the down file at a path. It is called only when the migration is reverted.</param>
    public static void AttachDownFiles(List<Migration> migrations, IEnumerable<FolderEntry> downFiles, Func<string, SqlBody> readDownFile)
    {
        var unpairedDownFiles = IndexByVersion(downFiles);
        for (var index = 0; index < migrations.Count; index++)
        {
            var migration = migrations[index];
            if (unpairedDownFiles.TryGetValue(migration.Version, out var downFile))
            {
                migrations[index] = migration with { LoadDown = () => readDownFile(downFile.Path) };
                unpairedDownFiles.Remove(migration.Version);
            }
        }

        foreach (var (version, downFile) in unpairedDownFiles)
        {
            migrations.Add(UnsupportedMigration.ForMissingFile(version, downFile, "up file"));
        }
    }

    private static Dictionary<string, FolderEntry> IndexByVersion(IEnumerable<FolderEntry> files)
    {
        var filesByVersion = new Dictionary<string, FolderEntry>();
        foreach (var file in files)
        {
            var version = file.RequireVersion();
            if (filesByVersion.TryGetValue(version, out var otherFile))
            {
                throw new WrapperException(
                    ExitCode.InvalidMigrations,
                    $"Duplicate version {version}: both {otherFile.Path} and {file.Path} have it.",
                    "Renumber the one that has not been applied anywhere."
                );
            }

            filesByVersion.Add(version, file);
        }

        return filesByVersion;
    }
}
