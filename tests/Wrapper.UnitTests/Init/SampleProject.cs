using Tomlyn.Parsing;
using Tomlyn.Syntax;
using Wrapper.Cli.Init;
using Wrapper.Cli.Init.Proposals;
using Wrapper.Formats.Detection;
using Wrapper.Migrations;

namespace Wrapper.UnitTests.Init;

/// <summary>
/// A project in a temporary folder. A test writes files into the project, and asks what <c>dbwrap init</c> would propose.
/// </summary>
internal sealed class SampleProject : IDisposable
{
    public const string CargoWithSqlx = "[package]\nname = \"shop\"\n\n[dependencies]\nsqlx = \"0.8\"\n";
    public const string PackageWithNodePgMigrate = """{ "dependencies": { "node-pg-migrate": "^9.0.0" } }""";
    public const string DjangoMigration = "class Migration(migrations.Migration):\n    operations = []\n";
    public const string AlembicRevision = "revision = 'a1'\ndown_revision = None\n";
    public const string GooseMigration = "-- +goose Up\nSELECT 1;\n";

    public string Root { get; } = Directory.CreateTempSubdirectory("dbwrap-init-").FullName;

    /// <summary>
    /// Returns the top-level settings of a TOML text. A string is given as its value, and anything else as it is written.
    /// </summary>
    public static Dictionary<string, string> ParseSettings(string toml)
    {
        var document = SyntaxParser.Parse(toml);
        Assert.False(document.HasErrors, toml);
        return document.KeyValues.ToDictionary(pair => pair.Key!.ToString().Trim().Split('\n')[^1], pair => GetText(pair.Value!));
    }

    public string PathOf(string relativePath) => Path.Join(Root, relativePath);

    public void Write(string relativePath, string text = "SELECT 1;\n")
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(relativePath))!);
        File.WriteAllText(PathOf(relativePath), text);
    }

    public Proposal Inspect(string? dir = null, string? format = null)
    {
        var chosenFormat = FormatCatalog.All.SingleOrDefault(candidate => candidate.Name == format);
        return ProjectInspector.Inspect(Root, dir, chosenFormat);
    }

    /// <summary>Returns the settings of the proposed file.</summary>
    public Dictionary<string, string> ProposeSettings(string? dir = null, string? format = null) =>
        ParseSettings(Inspect(dir, format).ConfigText);

    /// <summary>Asserts the proposed folder and format. A null format means that the file must leave the format open.</summary>
    public void AssertProposes(string folder, string? format)
    {
        var settings = ProposeSettings();
        Assert.Equal(folder, settings.GetValueOrDefault("dir"));
        Assert.Equal(format, settings.GetValueOrDefault("format"));
    }

    /// <summary>Asserts that init refuses to write a file, and returns the error message.</summary>
    public string GetRefusal(string? dir = null, string? format = null)
    {
        var refusal = Assert.Throws<WrapperException>(() => Inspect(dir, format));
        Assert.Equal(ExitCode.InvalidMigrations, refusal.Code);
        return refusal.Message;
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);

    private static string GetText(ValueSyntax value) => value is StringValueSyntax text ? text.Value! : value.ToString().Trim();
}
