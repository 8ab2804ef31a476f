namespace Wrapper.Formats.Layouts;

/// <summary>The layout in which each direction of a version is a file of its own.</summary>
internal static class UpDownFiles
{
    /// <summary>Gives each migration the down file of its version. A down file alone stands for a migration that has been lost.</summary>
    public static void AttachDowns(this List<Migration> migrations, IEnumerable<FolderEntry> downs, Func<string, MigrationBody> read)
    {
        var byVersion = new Dictionary<string, FolderEntry>();
        foreach (var down in downs)
        {
            var version = down.RequireVersion();
            if (!byVersion.TryAdd(version, down))
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"Duplicate version {version}: both {byVersion[version].Path} and {down.Path} have it.",
                    "Renumber the one that has not been applied anywhere."
                );
            }
        }

        for (var index = 0; index < migrations.Count; index++)
        {
            if (byVersion.Remove(migrations[index].Version, out var down))
            {
                migrations[index] = migrations[index] with { Down = () => read(down.Path) };
            }
        }

        migrations.AddRange(byVersion.Select(orphan => UnsupportedMigration.Incomplete(orphan.Key, orphan.Value, "up file")));
    }
}
