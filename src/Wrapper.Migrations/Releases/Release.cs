using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Releases;

/// <summary>
/// The set of migrations in one shipped version of the user's product. <c>dbwrap release NAME</c> stores it as a <see cref="ReleaseFile"/>.
/// Commands such as <c>dbwrap upgrade</c> can then migrate a database to that release.
/// </summary>
/// <param name="Name">The name that the user chose, such as "2.1".</param>
/// <param name="Number">The position among the folder's releases. The number gives the order, because names need not be sortable.</param>
/// <param name="Versions">
/// The versions of all migrations in the release. The latest version alone would not be enough, because a migration with a lower
/// version can be merged into the folder after the release.
/// </param>
/// <param name="Path">The path of the release's file. The file also describes the schema, but this record does not load that part.</param>
public sealed record Release(string Name, int Number, IReadOnlySet<string> Versions, string Path)
{
    private const int MaxNameLength = 100;

    /// <summary>Tells whether a text can be the name of a release. The rules keep the name safe as a part of a file name.</summary>
    public static bool IsValidName(string name)
    {
        if (name.Length == 0 || name.Length > MaxNameLength)
        {
            return false;
        }

        return char.IsAsciiLetterOrDigit(name[0]) && name.All(IsAllowedInName);
    }

    /// <summary>
    /// Lists the versions that a new release of a folder would have. Repeatable migrations, which run again after each edit, belong to no
    /// release.
    /// </summary>
    public static IEnumerable<string> ListReleasableVersions(MigrationFolder folder) =>
        folder.Migrations.Where(migration => !migration.IsRepeatable).Select(migration => migration.Version);

    /// <summary>Returns the migrations of this release, in the order in which they run.</summary>
    /// <exception cref="WrapperException">The folder no longer has all of the migrations.</exception>
    public IReadOnlyList<Migration> GetMigrations(MigrationFolder folder)
    {
        var missingVersions = Versions.Where(version => !folder.Graph.Contains(version)).ToList();
        if (missingVersions.Count > 0)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"The release {Name} has migrations that {folder.Path} lacks: {MessageText.List(missingVersions)}.",
                "Restore them. A migration that was released must stay, though `dbwrap squash` can move it out of the way."
            );
        }

        return folder.Migrations.Where(migration => Versions.Contains(migration.Version)).ToList();
    }

    private static bool IsAllowedInName(char character) => char.IsAsciiLetterOrDigit(character) || character is '.' or '_' or '-' or '+';
}
