using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Releases;

/// <summary>What a folder held when a version of the product was shipped.</summary>
/// <param name="Number">Its place among the folder's releases. Names need not sort.</param>
/// <param name="Versions">
/// All of its migrations. The leaves alone would not do: one that is merged in later, under a lower version, is their ancestor too.
/// </param>
/// <param name="Path">Its file. The schema is most of that, and is read only when it is needed.</param>
public sealed record Release(string Name, int Number, IReadOnlySet<string> Versions, string Path)
{
    private const int MaxNameLength = 100;

    public static bool IsName(string name) =>
        name.Length is > 0 and <= MaxNameLength
        && char.IsAsciiLetterOrDigit(name[0])
        && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '_' or '-' or '+');

    /// <summary>The versions that a release of this folder would have. A repeatable migration has none.</summary>
    public static IEnumerable<string> VersionsOf(MigrationFolder folder) =>
        folder.Migrations.Where(migration => !migration.IsRepeatable).Select(migration => migration.Version);

    /// <summary>In the order in which they run.</summary>
    public IReadOnlyList<Migration> MigrationsIn(MigrationFolder folder) =>
        Versions.Where(version => folder.Graph.Find(version) is null).ToList() is [_, ..] missing
            ? throw new WrapperException(
                ExitCode.Unfit,
                $"The release {Name} has migrations that {folder.Path} lacks: {MessageText.List(missing)}.",
                "Restore them. A migration that was released must stay, though `dbwrap squash` can move it out of the way."
            )
            : [.. folder.Migrations.Where(migration => Versions.Contains(migration.Version))];
}
