using Wrapper.Formats.Native;

namespace Wrapper.Schemas.Squashing;

/// <summary>Which migrations a squash covers, and what about them rules it out before anything is built.</summary>
public static class SquashRange
{
    /// <summary>The migration and its ancestors, and all that an earlier squash covered.</summary>
    public static IReadOnlyList<Migration> UpTo(MigrationFolder folder, Migration last)
    {
        var earlier = folder.SquashedBaseline?.Covers ?? [];
        if (earlier.Contains(last) && last.Version != folder.SquashedBaseline!.Script.Version)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{last.Name} is squashed already, in {folder.SquashedBaseline.Script.Path}.",
                "Choose that script's version or a later one."
            );
        }

        var versions = folder.Graph.WithAncestors(earlier.Append(last));
        return [.. folder.Migrations.Where(migration => versions.Contains(migration.Version))];
    }

    public static void RequireNative(MigrationFolder folder)
    {
        if (folder.Format is not NativeFormat)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{folder.Path} is in the {folder.Format.Name} format, and only a native folder can be squashed.",
                "Its own tool would understand neither the script nor the archive."
            );
        }
    }

    public static string TextOf(Migration migration) => new SourceText(migration.Path, TextFile.ReadBytes(migration.Path)).ToString();
}
