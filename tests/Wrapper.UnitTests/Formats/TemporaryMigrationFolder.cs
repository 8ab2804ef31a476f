using Wrapper.Formats.Detection;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using Wrapper.Postgres;
using Wrapper.Postgres.Syntax;

namespace Wrapper.UnitTests.Formats;

/// <summary>
/// A temporary migration folder on disk. A test writes files into the folder, and then reads the folder in the format of another tool,
/// such as goose. The static methods are assertions and conversions that the tests of all formats share.
/// </summary>
public sealed class TemporaryMigrationFolder : IDisposable
{
    private const string DefaultText = "SELECT 1;\n";

    public string Root { get; } = Directory.CreateTempSubdirectory("dbwrap-format-").FullName;

    /// <summary>The values with which the folder is read, as if the user had passed them with <c>--placeholder</c>.</summary>
    public Dictionary<string, string> Placeholders { get; } = [];

    /// <summary>Returns the format of another tool by the name that <c>--format</c> takes.</summary>
    public static MigrationFormat GetFormat(string name) => FormatCatalog.OtherToolFormats.Single(format => format.Name == name);

    /// <summary>Splits an SQL body into statements, and writes each statement with its line number, as in <c>3: SELECT 1</c>.</summary>
    public static List<string> ListStatements(MigrationBody body)
    {
        var script = PostgresSplitter.Split(((SqlBody)body).Source);
        return script.Statements.Select(statement => $"{script.Source.LineOf(statement.Start)}: {script.Text(statement)}").ToList();
    }

    public static bool RunsWithoutTransaction(MigrationBody body) => ((SqlBody)body).NoTransaction;

    /// <summary>Asserts that an action fails with the exit code for an unusable folder, and that the message contains a text.</summary>
    public static void AssertRefused(Func<object?> action, string expectedMessage)
    {
        var error = Assert.Throws<WrapperException>(action);
        Assert.Equal(ExitCode.InvalidMigrations, error.Code);
        Assert.Contains(expectedMessage, error.Message, StringComparison.Ordinal);
    }

    /// <summary>Creates or overwrites a file, and creates the subfolders that lead to it.</summary>
    public void Write(string relativePath, string text = DefaultText)
    {
        var path = Path.Join(Root, relativePath);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text);
    }

    /// <summary>Writes the same text to several files.</summary>
    /// <param name="relativePaths">The paths, separated by spaces.</param>
    public void WriteAll(string relativePaths, string text = DefaultText)
    {
        foreach (var relativePath in relativePaths.Split(' '))
        {
            Write(relativePath, text);
        }
    }

    public MigrationFolder Read(string formatName)
    {
        var options = new FormatOptions(PostgresEngine.Instance) { Placeholders = Placeholders };
        return GetFormat(formatName).Read(FolderListing.Read(Root), options);
    }

    /// <summary>Writes one file, reads the folder, and returns the folder's first migration.</summary>
    public Migration WriteAndRead(string formatName, string relativePath, string text)
    {
        Write(relativePath, text);
        return Read(formatName).Migrations[0];
    }

    /// <summary>Reads the folder, and returns its versions in the order in which they run, separated by spaces.</summary>
    public string ReadVersions(string formatName)
    {
        var versions = Read(formatName).Migrations.Select(migration => migration.Version);
        return string.Join(' ', versions);
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
