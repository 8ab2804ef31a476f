using System.Globalization;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.Folders;

/// <summary>One tool's way to lay out a folder and to keep its history.</summary>
public abstract class MigrationFormat
{
    /// <summary>The value of <c>--format</c>.</summary>
    public abstract string Name { get; }

    public abstract HistoryTable History { get; }

    /// <summary>Whether dbwrap alone writes the history.</summary>
    public virtual bool IsOwn => false;

    /// <summary>Whether the format's own tool refuses to begin on a schema that holds a table.</summary>
    public virtual bool NeedsEmptySchema => false;

    /// <summary>Whether the data guard refuses by default. For other tools' folders it only warns.</summary>
    public virtual bool GuardsData => false;

    /// <summary>Whether its files take <c>dbwrap:</c> comment lines.</summary>
    public virtual bool ReadsDirectives => false;

    /// <summary>Whether a pending migration may run although a later one is applied, without <c>--out-of-order</c>.</summary>
    public virtual bool RunsOutOfOrder => false;

    /// <summary>Whether commands take the number in a file's name for its version, which is something longer.</summary>
    public virtual bool TakesNumbersOfNames => false;

    /// <summary>What to do about a pending migration that should have run before one that is applied.</summary>
    public virtual string AdviseOnLatecomer(Migration late) => "Renumber it, or pass --out-of-order to apply it now.";

    /// <summary>Whether the folder could be in this format. It runs on every start, so it reads names and at most a file or two.</summary>
    public abstract bool Recognizes(FolderListing listing);

    /// <summary>Reads and checks every migration, or throws with <see cref="ExitCode.Unfit"/>.</summary>
    public abstract MigrationFolder Read(FolderListing listing, FormatOptions options);

    /// <summary>The files of the next migration. The folder may be empty.</summary>
    public abstract IReadOnlyList<NewFile> Draft(MigrationFolder folder, DraftRequest request);

    /// <summary>Creates the history table as the format's own tool does.</summary>
    public virtual IReadOnlyList<Query> CreateHistory(TableLocation table) => table.Engine.State.CreateTable(Name, table);

    /// <summary>Names the lock that the format's own tool takes. Each engine knows the keys that the name stands for, if any.</summary>
    public ToolLock NameToolLock(TableLocation history) => new(Name, history);

    /// <summary>A version as a user typed it, in the spelling of <see cref="Migration.Version"/>.</summary>
    public virtual string CanonicalVersion(string typed) =>
        long.TryParse(typed, CultureInfo.InvariantCulture, out var number) ? number.ToString(CultureInfo.InvariantCulture) : typed;

    /// <summary>Orders canonical versions, those that only the database knows included. By default as numbers.</summary>
    public virtual int CompareVersions(string left, string right) =>
        left.Length != right.Length ? left.Length - right.Length : string.CompareOrdinal(left, right);
}

/// <param name="Engine">Null for commands that need no database and were given none.</param>
public sealed record FormatOptions(Engine? Engine)
{
    public bool AllowOutOfOrder { get; init; }

    public bool AllowGaps { get; init; }

    /// <summary>Values for the formats that substitute text.</summary>
    public IReadOnlyDictionary<string, string> Placeholders { get; init; } = new Dictionary<string, string>();

    /// <summary>Learns the values that those formats put into SQL.</summary>
    public SecretMasker Secrets { get; init; } = new();
}

public enum DraftKind
{
    Sql,
    Python,
    Background,
}

/// <param name="Name">Lower-case letters, digits and underscores.</param>
public sealed record DraftRequest(string Name, DraftKind Kind, DateTimeOffset Now);

/// <param name="Path">Relative to the migration folder.</param>
public sealed record NewFile(string Path, string Text)
{
    /// <summary>It is a list of the migrations, which is written anew.</summary>
    public bool Replaces { get; init; }
}
