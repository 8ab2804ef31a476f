using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.Compatibility;

/// <summary>One folder of <c>Released</c>, as tests/record-release wrote it.</summary>
public sealed record Release(string Version)
{
    private static readonly string Root = Repository.PathOf("tests/Wrapper.BlackBoxTests/Compatibility/Released");

    public static IEnumerable<Release> All => FoldersIn(Root).Select(version => new Release(version));

    public string Commit => File.ReadAllText(PathOf("commit")).Trim();

    public string PathOf(string relative) => Path.Join(Root, Version, relative);

    public JsonObject Read(string relative) => JsonNode.Parse(File.ReadAllText(PathOf(relative)))!.AsObject();

    public static string Stored(Engine engine, string installation = "") => $"stored/{engine.ToString().ToLowerInvariant()}/{installation}";

    public IEnumerable<string> Installations(Engine engine) => FoldersIn(PathOf(Stored(engine)));

    /// <summary>A project and its database, as this release left them.</summary>
    public Sandbox Restore(Engine engine, string installation)
    {
        var (sandbox, folder) = (new Sandbox(engine), PathOf(Stored(engine, installation)));
        var project = Path.Join(folder, "project");
        foreach (var file in Directory.EnumerateFiles(project, "*", SearchOption.AllDirectories))
        {
            sandbox.Write(Path.GetRelativePath(project, file), File.ReadAllText(file));
        }

        sandbox.Database.Execute(File.ReadAllText(Path.Join(folder, "database.sql")));
        return sandbox;
    }

    private static IEnumerable<string> FoldersIn(string path) =>
        new DirectoryInfo(path).GetDirectories().Select(folder => folder.Name).Order(StringComparer.Ordinal);
}
