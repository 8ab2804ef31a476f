using System.Globalization;
using System.Text;

namespace Wrapper.Formats.Native;

/// <summary>
/// The file that <c>squash</c> writes. Its head lists what it covers with all that a history needs, so that a folder which is
/// shipped without the archive still serves fresh databases and those past the range.
/// </summary>
public sealed class SquashScript
{
    public const string Ending = ".squash.sql";

    private const int Format = 1;
    private const string Opening = "-- dbwrap squash, format ";
    private const string Covering = "-- covers ";

    private SquashScript(Migration script, IReadOnlyList<Migration> covers) => (Script, Covers) = (script, covers);

    public Migration Script { get; }

    /// <summary>Stand-ins, which know all about the originals but their text.</summary>
    public IReadOnlyList<Migration> Covers { get; }

    /// <summary>It bears the highest version among those that it covers.</summary>
    public static string NameFor(IEnumerable<Migration> covers) =>
        covers.MaxBy(NativeFormat.Number)!.Name.Split('_')[0] + "_schema" + Ending;

    public static string Head(IEnumerable<Migration> covers) =>
        $"""
            {Opening}{Format}
            -- A database with no history runs this file in place of the migrations that are listed here. Others never run it.
            -- It was proved to give the same schema and rows as they do. Do not edit it: run `dbwrap squash` again.
            {string.Join('\n', covers.Select(Line))}

            """;

    public static SquashScript Read(SourceText source)
    {
        var lines = HeadLines(source.Bytes);
        if (lines is not [var first, ..] || first != Opening + Format)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{source.Path} is named like a squash script, but does not begin with `{Opening}{Format}`.",
                "If a newer dbwrap wrote it, use that one. If it is an ordinary migration, take .squash out of its name."
            );
        }

        var covers = lines
            .Where(line => line.StartsWith(Covering, StringComparison.Ordinal))
            .Select(line => StandIn(source, line))
            .ToList();
        var last = covers.MaxBy(NativeFormat.Number) ?? throw Damaged(source);
        return new SquashScript(
            new Migration(last.Version, Path.GetFileName(source.Path), source.Path, source.Checksum(), () => new SqlBody(source)),
            covers
        );
    }

    /// <param name="warnings">Is told why the script no longer stands for the folder's migrations, if it does not.</param>
    public SquashedBaseline? FitInto(MigrationGraph graph, List<string> warnings)
    {
        var recorded = Covers.DistinctBy(covered => covered.Version).ToDictionary(covered => covered.Version, covered => covered.Checksum);
        var ancestry = graph.WithAncestors(Covers);
        var originals = graph.Order.Where(migration => ancestry.Contains(migration.Version)).ToList();
        if (originals.Find(migration => recorded.GetValueOrDefault(migration.Version) != migration.Checksum) is not { } stranger)
        {
            return new SquashedBaseline(Script, originals);
        }

        var change = recorded.ContainsKey(stranger.Version) ? "edited" : "added";
        warnings.Add(
            $"{Script.Path} is not used, because {stranger.Name} was {change} after the squash. "
                + $"Run `dbwrap squash --to {Script.Version}` again"
        );
        return null;
    }

    private static string Line(Migration migration)
    {
        var directives = migration.Directives;
        string?[] words =
        [
            migration.Checksum,
            Uri.EscapeDataString(migration.Name),
            directives.Breaking ? "breaking" : null,
            directives.Privileged ? "privileged" : null,
            directives.Background ? "background" : null,
            directives.Parents is { } parents ? $"parents {string.Join(',', parents)}" : null,
            directives.RequiresComplete is [_, ..] required ? $"requires-complete {string.Join(',', required)}" : null,
        ];
        return Covering + string.Join(' ', words.OfType<string>());
    }

    private static List<string> HeadLines(ReadOnlySpan<byte> text)
    {
        var lines = new List<string>();
        for (int end; text.StartsWith("--"u8) && (end = text.IndexOf((byte)'\n')) >= 0; text = text[(end + 1)..])
        {
            lines.Add(Encoding.UTF8.GetString(text[..end]).TrimEnd());
        }

        return lines;
    }

    private static Migration StandIn(SourceText script, string line)
    {
        if (
            line[Covering.Length..].Split(' ', 3) is not [{ Length: 64 } checksum, var escaped, .. var rest]
            || !long.TryParse(escaped.Split('_')[0], NumberStyles.None, CultureInfo.InvariantCulture, out var number)
        )
        {
            throw Damaged(script);
        }

        var name = Uri.UnescapeDataString(escaped);
        var path = Path.Join(Path.GetDirectoryName(script.Path), SquashArchive.Name, name);
        return new Migration(number.ToString(CultureInfo.InvariantCulture), name, path, checksum, Absent)
        {
            Down = Absent,
            Directives = rest is [var words]
                ? DirectiveReader.Read(SourceText.From(script.Path, $"-- dbwrap: {words}"), "--").Directives
                : Directives.None,
        };

        MigrationBody Absent() =>
            throw new WrapperException(
                ExitCode.Unfit,
                $"{path} is needed, and is missing. Only a database with no history can take {Path.GetFileName(script.Path)} in its place.",
                $"Ship {SquashArchive.Name} with the folder. Where there can be no subfolder, as in a ConfigMap, put its files beside the others."
            );
    }

    private static WrapperException Damaged(SourceText script) =>
        new(
            ExitCode.Unfit,
            $"The list of migrations at the top of {script.Path} is damaged.",
            "Restore the file, or remove it and run `dbwrap squash` again."
        );
}
