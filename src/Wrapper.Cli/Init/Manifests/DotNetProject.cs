using System.Xml;
using Wrapper.Cli.Init.Files;

namespace Wrapper.Cli.Init.Manifests;

/// <summary>
/// The parts of a <c>.csproj</c> or <c>.fsproj</c> file that tell <c>dbwrap init</c> which migration tool the project uses.
/// </summary>
/// <remarks>The file is read as plain XML. Conditions, imports and properties such as <c>$(Name)</c> are not evaluated.</remarks>
internal sealed class DotNetProject
{
    private readonly List<string> packageNames = [];
    private readonly List<string> embeddedPatterns = [];

    private DotNetProject(string filePath)
    {
        FilePath = filePath;
        RootNamespace = Path.GetFileNameWithoutExtension(filePath).Replace(' ', '_');
    }

    public string FilePath { get; }

    public string Folder => ProjectPath.GetParent(FilePath);

    /// <summary>The namespace with which the names of embedded files begin. By default it is the name of the project file.</summary>
    public string RootNamespace { get; private set; }

    /// <summary>The patterns of the files that are embedded in the assembly, with forward slashes, such as <c>Scripts/*.sql</c>.</summary>
    public IReadOnlyList<string> EmbeddedPatterns => embeddedPatterns;

    /// <summary>
    /// Whether the project chooses a custom resource name for an embedded file. By default, the name is derived from the file's path.
    /// MSBuild's <c>LogicalName</c> overrides that, as an attribute or as an element.
    /// </summary>
    public bool RenamesEmbeddedFiles { get; private set; }

    public static bool IsProjectFile(string fileName) => Path.GetExtension(fileName) is ".csproj" or ".fsproj";

    /// <exception cref="XmlException">The text is not valid XML.</exception>
    public static IEnumerable<DeclaredTool> FindTools(ProjectTree tree, string path, string text)
    {
        var project = Parse(path, text);

        // DbUp and Evolve are migration tools for .NET. DbUp has several packages, such as dbup-core.
        if (project.packageNames.Exists(name => name.StartsWith("dbup", StringComparison.OrdinalIgnoreCase)))
        {
            yield return DbUpProject.Describe(tree, project);
        }

        if (project.packageNames.Contains("Evolve", StringComparer.OrdinalIgnoreCase))
        {
            yield return new DeclaredTool(ToolNames.Evolve, path);
        }
    }

    private static DotNetProject Parse(string path, string text)
    {
        var project = new DotNetProject(path);

        // MSBuild accepts blank lines before the XML declaration, and XmlReader does not.
        using var reader = XmlReader.Create(new StringReader(text.TrimStart()));
        var elementName = "";
        while (reader.Read())
        {
            if (reader.NodeType == XmlNodeType.Element)
            {
                elementName = reader.LocalName;
                project.AddElement(reader);
            }
            else if (reader.NodeType == XmlNodeType.Text && elementName == "RootNamespace")
            {
                var projectName = Path.GetFileNameWithoutExtension(path);
                project.RootNamespace = reader.Value.Trim().Replace("$(MSBuildProjectName)", projectName, StringComparison.Ordinal);
            }
        }

        return project;
    }

    private void AddElement(XmlReader element)
    {
        var includeText = element.GetAttribute("Include") ?? "";
        var includes = includeText.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        switch (element.LocalName)
        {
            case "PackageReference":
                packageNames.AddRange(includes);
                break;
            case "EmbeddedResource":
                embeddedPatterns.AddRange(includes.Select(pattern => pattern.Replace('\\', '/')));
                if (element.GetAttribute("LogicalName") is not null)
                {
                    RenamesEmbeddedFiles = true;
                }

                break;
            case "LogicalName":
                RenamesEmbeddedFiles = true;
                break;
        }
    }
}
