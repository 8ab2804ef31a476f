using Wrapper.Formats.Detection;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using Wrapper.Postgres;
using Wrapper.Postgres.Syntax;

namespace Wrapper.UnitTests.Formats;

/// <summary>A migration folder on disk, read as one of the other tools' formats.</summary>
public sealed class ScratchFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("dbwrap-format-").FullName;

    public Dictionary<string, string> Placeholders { get; } = [];

    public static MigrationFormat Format(string name) => FormatCatalog.Foreign.Single(format => format.Name == name);

    /// <summary>Each statement of a body as "line: text".</summary>
    public static string[] Statements(MigrationBody body)
    {
        var script = PostgresSplitter.Split(((SqlBody)body).Source);
        return [.. script.Statements.Select(statement => $"{script.Source.LineOf(statement.Start)}: {script.Text(statement)}")];
    }

    public static void Refused(Func<object?> action, string expected)
    {
        var error = Assert.Throws<WrapperException>(action);
        Assert.Equal(ExitCode.Unfit, error.Code);
        Assert.Contains(expected, error.Message, StringComparison.Ordinal);
    }

    public ScratchFolder Write(string path, string text = "SELECT 1;\n")
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.Join(Root, path))!);
        File.WriteAllText(Path.Join(Root, path), text);
        return this;
    }

    /// <summary>Writes the files of a space-separated list.</summary>
    public ScratchFolder WriteAll(string paths, string text = "SELECT 1;\n") =>
        paths.Split(' ').Aggregate(this, (_, path) => Write(path, text));

    public MigrationFolder Read(string format) =>
        Format(format).Read(FolderListing.Read(Root), new FormatOptions(PostgresEngine.Instance) { Placeholders = Placeholders });

    public string Versions(string format) => string.Join(' ', Read(format).Migrations.Select(migration => migration.Version));

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
