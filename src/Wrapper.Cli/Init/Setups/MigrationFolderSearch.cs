using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Manifests;

namespace Wrapper.Cli.Init.Setups;

/// <summary>Searches a project for its migration folders, for <c>dbwrap init</c>.</summary>
/// <remarks>
/// A folder is a clear match if there is evidence that it contains migrations. The evidence is its path (<c>db/migrations</c>), a manifest
/// such as <c>package.json</c>, or a tool's marker in its files (<c>-- +goose Up</c>). Any other folder of numbered SQL files is a weak
/// match, because the files could also be reports or sample data. A weak match is used only in a project that has nothing better.
/// </remarks>
internal sealed class MigrationFolderSearch
{
    private const string AlembicEnvironmentFile = "env.py";

    private static readonly string[] UsualFolderNames = ["migrations", "migration"];
    private static readonly string[] ToolFolderNames = ["alembic", "drizzle", "changelog", "liquibase", "flyway"];

    private readonly ProjectTree tree;
    private readonly ProjectManifests manifests;
    private readonly List<FolderContents> clearMatches = [];
    private readonly List<FolderContents> weakMatches = [];
    private readonly List<string> unrecognisedFolders = [];

    private MigrationFolderSearch(ProjectTree tree, ProjectManifests manifests)
    {
        this.tree = tree;
        this.manifests = manifests;
    }

    public IReadOnlyList<FolderContents> ClearMatches => clearMatches;

    public IReadOnlyList<FolderContents> WeakMatches => weakMatches;

    /// <summary>The folders that seem meant for migrations, but whose files are not in any format that dbwrap can detect.</summary>
    public IReadOnlyList<string> UnrecognisedFolders => unrecognisedFolders;

    public static MigrationFolderSearch Run(ProjectTree tree, ProjectManifests manifests)
    {
        var search = new MigrationFolderSearch(tree, manifests);
        var sqlFolders = tree.Folders.Where(folder => folder.HasSqlFiles);
        var parentsOfSqlFolders = sqlFolders.Select(folder => ProjectPath.GetParent(folder.Path)).ToHashSet();
        foreach (var folder in tree.Folders)
        {
            // Examining a folder reads the beginnings of its files, which would be slow for every folder of a large project.
            var hasLikelyFiles = folder.FileNames.Any(IsLikelyMigrationFile);
            if (hasLikelyFiles || parentsOfSqlFolders.Contains(folder.Path) || search.IsNamedAsMigrationFolder(folder.Path))
            {
                search.Examine(folder.Path);
            }
        }

        return search;
    }

    private static bool IsLikelyMigrationFile(string fileName) =>
        ProjectFolder.IsSqlFile(fileName) || FolderContents.IsNumbered(fileName) || fileName == AlembicEnvironmentFile;

    private static bool IsMigrationName(string folderName) =>
        folderName.Contains("migrat", StringComparison.OrdinalIgnoreCase) || ToolFolderNames.Contains(folderName);

    private static bool HasUsualName(string path) => UsualFolderNames.Contains(Path.GetFileName(path), StringComparer.OrdinalIgnoreCase);

    private static bool IsInsideAny(string path, List<FolderContents> matches) =>
        matches.Exists(match => ProjectPath.IsInside(path, match.Path));

    private bool IsNamedAsMigrationFolder(string path) => path.Split('/').Any(IsMigrationName) || IsNamedByManifest(path);

    private bool IsNamedByManifest(string path) => manifests.Tools.Any(tool => tool.Folder == path);

    private void Examine(string path)
    {
        // The subfolders of a migration folder are parts of it, such as Alembic's versions folder or one migration of Prisma.
        if (IsInsideAny(path, clearMatches))
        {
            return;
        }

        var contents = FolderContents.Examine(tree, path);
        if (HasDbUpScripts(path))
        {
            clearMatches.Add(contents);
        }
        else if (!contents.HasMigrations || IsOnlyParentOfFlywayFolder(contents) || OnlyResemblesAlembic(contents))
        {
            NoteIfUnrecognised(contents);
        }
        else if (IsNamedAsMigrationFolder(path) || HasToolMarkers(contents))
        {
            clearMatches.Add(contents);
        }
        else if (!IsInsideAny(path, weakMatches))
        {
            weakMatches.Add(contents);
        }
    }

    /// <summary>
    /// Whether the folder contains the scripts of the .NET tool DbUp. Those scripts can have any names, so only the project file says where
    /// they are.
    /// </summary>
    private bool HasDbUpScripts(string path) => manifests.Tools.Any(tool => tool.Name == ToolNames.DbUp && tool.Folder == path);

    /// <summary>
    /// Whether a folder seems to match only because of a folder below it. Flyway reads subfolders, so <c>db</c> looks like Flyway's
    /// folder when <c>db/migration</c> is. Such a parent is accepted only if its name is <c>migrations</c> or <c>migration</c>, and all
    /// scripts below it are valid together.
    /// </summary>
    private static bool IsOnlyParentOfFlywayFolder(FolderContents contents)
    {
        if (contents.Format?.Name != ToolNames.Flyway || contents.HasVersionedFlywayScripts)
        {
            return false;
        }

        return !HasUsualName(contents.Path) || !contents.CanBeReadAs(contents.Format);
    }

    /// <summary>
    /// Whether the folder was mistaken for a folder of the Python tool Alembic. Alembic's files are recognised by the variable
    /// <c>down_revision</c>, which other scripts use too. A real Alembic folder also has an <c>env.py</c>.
    /// </summary>
    private bool OnlyResemblesAlembic(FolderContents contents)
    {
        var environmentFile = tree.GetDiskPath(ProjectPath.Join(contents.Path, AlembicEnvironmentFile));
        return contents.Migrator?.Name == ToolNames.Alembic && !File.Exists(environmentFile);
    }

    /// <summary>
    /// Whether the names or the comments of the files are those of another tool's format, and not of dbwrap's own ("native") format.
    /// </summary>
    private static bool HasToolMarkers(FolderContents contents) => contents.Format is not null && !contents.Format.IsNative;

    private void NoteIfUnrecognised(FolderContents contents)
    {
        var mightHoldDbUpScripts = contents.HasSqlFiles && manifests.Tools.Any(tool => tool.Name == ToolNames.DbUp);
        if (mightHoldDbUpScripts || (HasUsualName(contents.Path) && contents.HasContent))
        {
            unrecognisedFolders.Add(contents.Path);
        }
    }
}
