using System.Text.Json;
using System.Xml;
using Wrapper.Cli.Init.Files;
using YamlDotNet.Core;

namespace Wrapper.Cli.Init.Manifests;

/// <summary>
/// Finds the migration tools that a project's manifests name. A manifest is a file that lists dependencies or tool settings, such as
/// <c>package.json</c> or <c>Cargo.toml</c>. <c>dbwrap init</c> needs the manifests because the SQL files of several tools look the same.
/// The tool matters, because each tool records the applied migrations in a different table.
/// </summary>
internal sealed class ProjectManifests
{
    private readonly List<string> manifestPaths = [];
    private readonly List<string> unreadablePaths = [];
    private readonly List<DeclaredTool> tools = [];

    private ProjectManifests() { }

    /// <summary>Finds the migration tools in the text of one manifest.</summary>
    private delegate IEnumerable<DeclaredTool> ManifestReader(ProjectTree tree, string path, string text);

    /// <summary>The tools that any manifest names, those nearest to the project's root first.</summary>
    public IReadOnlyList<DeclaredTool> Tools => tools;

    /// <summary>The manifests that are broken or cannot be opened. They count as naming no tool.</summary>
    public IReadOnlyList<string> UnreadablePaths => unreadablePaths;

    public static ProjectManifests Read(ProjectTree tree)
    {
        var manifests = new ProjectManifests();
        foreach (var path in tree.FindFiles(fileName => FindReader(fileName) is not null))
        {
            manifests.Add(tree, path);
        }

        return manifests;
    }

    /// <summary>Lists the tools that belong to the same part of the project as a migration folder.</summary>
    /// <remarks>
    /// The method tries three groups of manifests, and stops at the first group that names a tool. The first group is the manifests that
    /// name exactly this folder. The second is the nearest manifests in or above the folder, such as <c>api/Cargo.toml</c> for
    /// <c>api/migrations</c>. The third is the workspace of those nearest manifests. That means any manifest with the same file name in a
    /// folder above or below, such as the root's <c>Cargo.toml</c>.
    /// </remarks>
    /// <param name="isCandidate">Returns whether a tool could have written the folder. Other tools are ignored.</param>
    public List<DeclaredTool> FindToolsOfFolder(string folder, Func<DeclaredTool, bool> isCandidate)
    {
        var candidates = tools.Where(isCandidate).ToList();
        var toolsThatNameFolder = candidates.FindAll(tool => tool.Folder == folder);
        if (toolsThatNameFolder.Count > 0)
        {
            return toolsThatNameFolder;
        }

        // No candidate names this folder. So a candidate that has a folder belongs to a different one, and is removed.
        candidates.RemoveAll(tool => tool.Folder is not null);
        var nearestManifests = FindNearestManifests(folder);
        var nearestTools = candidates.FindAll(tool => nearestManifests.Contains(tool.ManifestPath));
        if (nearestTools.Count > 0)
        {
            return nearestTools;
        }

        return candidates.FindAll(tool => nearestManifests.Exists(manifest => AreInOneWorkspace(manifest, tool.ManifestPath)));
    }

    /// <summary>Returns the reader for a file name, or null if the file is not a manifest.</summary>
    private static ManifestReader? FindReader(string fileName) =>
        fileName switch
        {
            "package.json" => PackageJson.FindTools,
            "Cargo.toml" => CargoManifest.FindTools,
            "dbconfig.yml" => SqlMigrateConfig.FindTools,
            _ when DotNetProject.IsProjectFile(fileName) => DotNetProject.FindTools,
            _ when DrizzleConfig.IsConfigFile(fileName) => DrizzleConfig.FindTools,
            _ when TextManifests.IsManifest(fileName) => TextManifests.FindTools,
            _ => null,
        };

    private static bool AreInOneWorkspace(string firstManifest, string secondManifest)
    {
        var firstFolder = ProjectPath.GetParent(firstManifest);
        var secondFolder = ProjectPath.GetParent(secondManifest);
        var isOneAboveOther = ProjectPath.IsInside(firstFolder, secondFolder) || ProjectPath.IsInside(secondFolder, firstFolder);
        return isOneAboveOther && Path.GetFileName(firstManifest) == Path.GetFileName(secondManifest);
    }

    private void Add(ProjectTree tree, string path)
    {
        manifestPaths.Add(path);
        var text = tree.TryReadText(path);
        if (text is null)
        {
            unreadablePaths.Add(path);
            return;
        }

        try
        {
            // Read passes only the files that have a reader, so the result is not null.
            var reader = FindReader(Path.GetFileName(path))!;
            var declaredTools = reader(tree, path, text).ToList();
            tools.AddRange(declaredTools);
        }
        catch (Exception error) when (IsSyntaxError(error))
        {
            unreadablePaths.Add(path);
        }
    }

    /// <summary>
    /// Whether an exception means that a manifest is broken. Invalid TOML causes a WrapperException. JSON with invalid Unicode causes an
    /// InvalidOperationException. A NUL character in a path causes an ArgumentException.
    /// </summary>
    private static bool IsSyntaxError(Exception error) =>
        error is JsonException or XmlException or YamlException or WrapperException or InvalidOperationException or ArgumentException;

    private List<string> FindNearestManifests(string folder)
    {
        foreach (var ancestor in ProjectPath.GetSelfAndAncestors(folder))
        {
            var manifestsInAncestor = manifestPaths.FindAll(path => ProjectPath.GetParent(path) == ancestor);
            if (manifestsInAncestor.Count > 0)
            {
                return manifestsInAncestor;
            }
        }

        return [];
    }
}
