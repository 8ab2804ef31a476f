using Wrapper.Cli.Init.Files;

namespace Wrapper.Cli.Init.Manifests;

/// <summary>
/// Finds migration tools in the dependency files (manifests) of Go, Java and Python projects, such as <c>go.mod</c>, for
/// <c>dbwrap init</c>. The package names of these tools are so distinct that it is enough to search the lines for them.
/// </summary>
internal static class TextManifests
{
    private static readonly Package[] GoPackages =
    [
        new Package("github.com/golang-migrate/migrate", ToolNames.GolangMigrate),
        new Package("github.com/pressly/goose", ToolNames.Goose),
        new Package("github.com/rubenv/sql-migrate", ToolNames.SqlMigrate),
        new Package("github.com/amacneil/dbmate", ToolNames.Dbmate),
        new Package("github.com/jackc/tern", ToolNames.Tern),
    ];

    private static readonly Package[] JavaPackages = [new Package("org.flywaydb", ToolNames.Flyway)];

    private static readonly Package[] PythonPackages = [new Package("yoyo-migrations", ToolNames.Yoyo)];

    public static bool IsManifest(string fileName) => GetPackages(fileName).Length > 0;

    public static IEnumerable<DeclaredTool> FindTools(ProjectTree tree, string path, string text)
    {
        var lines = text.Split('\n', StringSplitOptions.TrimEntries).Where(CanNameDirectDependency).ToList();
        foreach (var package in GetPackages(Path.GetFileName(path)))
        {
            if (lines.Exists(line => line.Contains(package.Name, StringComparison.OrdinalIgnoreCase)))
            {
                yield return new DeclaredTool(package.ToolName, path);
            }
        }
    }

    private static Package[] GetPackages(string fileName) =>
        fileName switch
        {
            "go.mod" => GoPackages,
            "pom.xml" or "build.gradle" or "build.gradle.kts" => JavaPackages,
            "requirements.txt" or "pyproject.toml" or "Pipfile" => PythonPackages,
            _ => [],
        };

    /// <summary>Returns false for a comment, and for an indirect dependency in <c>go.mod</c>.</summary>
    private static bool CanNameDirectDependency(string line)
    {
        var isComment =
            line.StartsWith('#') || line.StartsWith("//", StringComparison.Ordinal) || line.StartsWith("<!--", StringComparison.Ordinal);
        return !isComment && !line.EndsWith("// indirect", StringComparison.Ordinal);
    }

    /// <summary>The name under which a manifest lists a migration tool.</summary>
    private sealed record Package(string Name, string ToolName);
}
