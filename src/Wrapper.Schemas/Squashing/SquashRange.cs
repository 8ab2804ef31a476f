using Wrapper.Formats.Native;

namespace Wrapper.Schemas.Squashing;

/// <summary>
/// Selects the migrations that <c>dbwrap squash</c> replaces with one script, and makes the checks that need no database.
/// </summary>
public static class SquashRange
{
    /// <summary>
    /// Throws unless the folder is in dbwrap's own ("native") format. Other migration tools would not understand a squashed folder.
    /// </summary>
    public static void RequireNativeFormat(MigrationFolder folder)
    {
        if (folder.Format is not NativeFormat)
        {
            // The archive is the folder into which a squash moves the replaced migrations.
            throw new WrapperException(
                ExitCode.Usage,
                $"{folder.Path} is in the {folder.Format.Name} format, and only a native folder can be squashed.",
                "Its own tool would understand neither the script nor the archive."
            );
        }
    }

    /// <summary>
    /// Returns the migrations to squash, in the folder's order: the last migration and all migrations that it depends on. The new script
    /// replaces the script of any earlier squash, so the migrations of that squash are included too.
    /// </summary>
    public static IReadOnlyList<Migration> SelectUpTo(MigrationFolder folder, Migration lastMigration)
    {
        // The squashed baseline is the script from an earlier squash, with the list of the migrations that it replaced.
        var earlierSquash = folder.SquashedBaseline;
        if (earlierSquash is not null)
        {
            ThrowIfInsideEarlierSquash(lastMigration, earlierSquash);
        }

        var alreadySquashedMigrations = earlierSquash?.ReplacedMigrations ?? [];
        var versions = folder.Graph.GetVersionsWithAncestors(alreadySquashedMigrations.Append(lastMigration));
        return folder.Migrations.Where(migration => versions.Contains(migration.Version)).ToList();
    }

    /// <summary>Reads the whole file of a migration as text, whether the migration is SQL or a program.</summary>
    public static string ReadFileText(Migration migration)
    {
        var bytes = TextFile.ReadBytes(migration.Path);
        return new SourceText(migration.Path, bytes).ToString();
    }

    /// <summary>Throws if the new squash would end before the earlier squash does. Repeating the same squash is allowed.</summary>
    private static void ThrowIfInsideEarlierSquash(Migration lastMigration, SquashedBaseline earlierSquash)
    {
        var isAlreadySquashed = earlierSquash.ReplacedMigrations.Contains(lastMigration);
        var isEndOfEarlierSquash = lastMigration.Version == earlierSquash.Script.Version;
        if (isAlreadySquashed && !isEndOfEarlierSquash)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{lastMigration.Name} is squashed already, in {earlierSquash.Script.Path}.",
                "Choose that script's version or a later one."
            );
        }
    }
}
