using System.Reflection;
using System.Text.RegularExpressions;
using ArchUnitNET.Domain;
using ArchUnitNET.Domain.Extensions;
using ArchUnitNET.Loader;
using Wrapper.LifeCycle.Proving;
using Assembly = System.Reflection.Assembly;

namespace Wrapper.UnitTests.Architecture;

public partial class ArchitectureTests
{
    private static readonly string Source = Path.Join(Root(AppContext.BaseDirectory), "src");

    private static readonly List<IType> Types =
    [
        .. new ArchLoader()
            .LoadAssemblies([.. Directory.GetDirectories(Source).Select(Path.GetFileName).Select(Load)])
            .Build()
            .Types.Where(type => type.Namespace.FullName.StartsWith("Wrapper.", StringComparison.Ordinal)),
    ];

    [Fact]
    public void No_folder_uses_one_that_leads_back_to_it()
    {
        var uses = Types
            .SelectMany(type => type.Dependencies.Select(use => (From: type.Namespace.FullName, To: use.Target.Namespace?.FullName ?? "")))
            .Concat(Usings())
            .Where(use => use.From != use.To && use.To.StartsWith("Wrapper.", StringComparison.Ordinal))
            .ToHashSet();
        Assert.Contains(("Wrapper.Cli.Commands", "Wrapper.LifeCycle"), uses);

        // Folders that use nothing, or that nothing uses, are taken away until only cycles are left.
        while (uses.RemoveWhere(use => !uses.Any(next => next.From == use.To) || !uses.Any(last => last.To == use.From)) > 0) { }

        Assert.True(uses.Count == 0, string.Join('\n', uses.Order()));
    }

    [Fact]
    public void Outside_their_projects_only_the_list_of_engines_and_the_build_name_one()
    {
        var filesOutsideEngines = Files("*").Where(file => !EngineName().IsMatch(file.Split('/')[0]));
        var naming = filesOutsideEngines.Where(NamesAnEngineInCode);

        Assert.Equal(["Wrapper.Cli/Configuration/Engines.cs", "Wrapper.Cli/StaticLink.props", "Wrapper.Cli/Wrapper.Cli.csproj"], naming);
    }

    [Fact]
    public void Processes_know_no_database_and_the_core_knows_no_process()
    {
        Assert.Empty(ProjectsUsedBy("Wrapper.Processes"));
        Assert.Empty(ProjectsUsedBy("Wrapper.Migrations"));
        Assert.Equal(["Wrapper.Migrations"], ProjectsUsedBy("Wrapper.Formats"));
    }

    [Fact]
    public void The_application_is_started_in_one_place_which_takes_a_proof()
    {
        var starters = Types
            .SelectMany(type => type.GetMethodMembers())
            .Where(method =>
                method.GetCalledMethods().Any(called => called.FullName.Contains("ApplicationCommand::Exec", StringComparison.Ordinal))
            );

        Assert.Equal("Start(Wrapper.LifeCycle.Proving.SchemaProof)", Assert.Single(starters).Name);
        Assert.All(typeof(SchemaProof).GetConstructors(BindingFlags.Instance | BindingFlags.NonPublic | BindingFlags.Public), made =>
            Assert.True(made.IsPrivate)
        );
    }

    /// <summary>A comment is allowed to name an engine as an example, since the code does not depend on a comment.</summary>
    private static bool NamesAnEngineInCode(string file)
    {
        var lines = File.ReadLines(Path.Join(Source, file));
        var codeLines = lines.Where(line => !line.TrimStart().StartsWith("//", StringComparison.Ordinal));
        return codeLines.Any(EngineName().IsMatch);
    }

    private static string Root(string folder) =>
        File.Exists(Path.Join(folder, "Wrapper.sln")) ? folder : Root(Path.GetDirectoryName(folder)!);

    private static Assembly Load(string? project) => Assembly.Load(project == "Wrapper.Cli" ? "dbwrap" : project!);

    private static IEnumerable<string> ProjectsUsedBy(string project) =>
        Load(project)
            .GetReferencedAssemblies()
            .Select(used => used.Name!)
            .Where(name => name.StartsWith("Wrapper.", StringComparison.Ordinal));

    private static IEnumerable<string> Files(string pattern) =>
        Directory
            .EnumerateFiles(Source, pattern, SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(Source, path))
            .Where(path => !path.Split('/').Any(part => part is "bin" or "obj" or "__pycache__"))
            .Order(StringComparer.Ordinal);

    /// <summary>A constant leaves no trace in the code that uses it, but its namespace is named at the top of the file.</summary>
    private static IEnumerable<(string From, string To)> Usings() =>
        Files("*.cs")
            .SelectMany(file =>
                Using()
                    .Matches(File.ReadAllText(Path.Join(Source, file)))
                    .Select(used => (Path.GetDirectoryName(file)!.Replace('/', '.'), used.Groups[1].Value))
            );

    [GeneratedRegex("postgres|sqlite|npgsql", RegexOptions.IgnoreCase)]
    private static partial Regex EngineName();

    [GeneratedRegex(@"^using (Wrapper[\w.]*);", RegexOptions.Multiline)]
    private static partial Regex Using();
}
