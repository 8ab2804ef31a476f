using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Streaming;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

/// <summary>One migration, in any format.</summary>
/// <param name="Version">Its identity in the history, in the format's canonical spelling.</param>
/// <param name="Name">What people call it: the name of its file or folder.</param>
/// <param name="Checksum">See <see cref="SourceText.Checksum"/>. The journal keeps it for every format.</param>
/// <param name="Up">Called only when the migration is about to be used, so that a start with nothing pending parses nothing.</param>
public sealed record Migration(string Version, string Name, string Path, string Checksum, Func<MigrationBody> Up)
{
    public Func<MigrationBody>? Down { get; init; }

    /// <summary>For a large file: a body that runs like that of <see cref="Up"/> in less memory, if there is one.</summary>
    public Func<SqlSyntax, SqlBody?>? LoadStreamed { get; init; }

    public Directives Directives { get; init; } = Directives.None;

    /// <summary>The checksum as another tool's history stores it, where that is not <see cref="Checksum"/>.</summary>
    public string? ToolChecksum { get; init; }

    /// <summary>Runs after all others, and again whenever its checksum changes.</summary>
    public bool IsRepeatable { get; init; }

    /// <summary>A repeatable that a migrator runs although it has not changed.</summary>
    public bool RunsOnEveryStart { get; init; }

    /// <summary>Gives <see cref="ToolChecksum"/>, where that depends on values that only the database can fill.</summary>
    public Func<TableLocation, string>? ToolChecksumFor { get; init; }

    /// <summary>Its name when it is embedded in a program, without that program's namespace.</summary>
    public string? ResourceName { get; init; }
}

public sealed record Directives
{
    public static Directives None { get; } = new();

    /// <summary>Null means every migration before this one.</summary>
    public IReadOnlyList<string>? Parents { get; init; }

    public bool AllowDrop { get; init; }

    public bool Breaking { get; init; }

    public bool Privileged { get; init; }

    public bool Background { get; init; }

    public IReadOnlyList<string> RequiresComplete { get; init; } = [];
}

public abstract record MigrationBody
{
    /// <summary>A down file's own <c>allow-drop</c>.</summary>
    public bool AllowDrop { get; init; }
}

/// <param name="Source">Where a file holds more than this direction, the rest is blanked so that line numbers stay true.</param>
/// <param name="NoTransaction">The file says that it must run statement by statement.</param>
public sealed record SqlBody(SourceText Source, bool NoTransaction = false) : MigrationBody
{
    /// <summary>Gives the text that runs, where it has placeholders that only the database can fill.</summary>
    public Func<TableLocation, SourceText>? ForDatabase { get; init; }

    /// <summary>What is missing from <see cref="Source"/>, if that is an <see cref="StreamedScript"/>.</summary>
    public IReadOnlyList<StreamedSection> StreamedSections { get; init; } = [];

    public SourceText SourceFor(TableLocation history) => ForDatabase?.Invoke(history) ?? Source;
}

/// <summary>A Python file, of which <paramref name="Function"/> is called with a connection.</summary>
public sealed record PythonBody(SourceText Source, string Function) : MigrationBody;

public sealed record ExecutableBody(string Path) : MigrationBody;

public enum Direction
{
    Up,
    Down,
}
