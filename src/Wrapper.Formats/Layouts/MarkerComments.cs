using System.Text;

namespace Wrapper.Formats.Layouts;

/// <summary>A comment line that speaks to a tool, such as <c>-- +goose Up</c>.</summary>
/// <param name="Start">Where the line starts.</param>
/// <param name="End">Where it ends, before its line feed.</param>
/// <param name="Words">What follows the tool's tag.</param>
internal sealed record Marker(int Start, int End, string[] Words)
{
    public bool Says(string word) => Words is [var first, ..] && first.Equals(word, StringComparison.OrdinalIgnoreCase);
}

/// <summary>Reads the files that hold both directions, divided by marker comments.</summary>
internal static class MarkerComments
{
    public static List<Marker> Find(ReadOnlySpan<byte> text, ReadOnlySpan<byte> tag)
    {
        var markers = new List<Marker>();
        for (var from = 0; text[from..].IndexOf(tag) is var skip and >= 0;)
        {
            var at = from + skip;
            var start = text[..at].LastIndexOf((byte)'\n') + 1;
            from = text[at..].IndexOf((byte)'\n') is var rest and >= 0 ? at + rest : text.Length;
            if (text[start..at].Trim(" \t"u8).SequenceEqual("--"u8))
            {
                var words = Encoding.UTF8.GetString(text[(at + tag.Length)..from]);
                markers.Add(new Marker(start, from, words.Split([' ', '\t', '\r', ';'], StringSplitOptions.RemoveEmptyEntries)));
            }
        }

        return markers;
    }

    /// <summary>Whether the first or the last numbered file opens an up section near its top.</summary>
    public static bool AreUsedIn(FolderListing listing, ReadOnlySpan<byte> tag)
    {
        foreach (var file in listing.FirstAndLast(FileNames.IsNumberedSql))
        {
            if (OpensUp(listing, file, tag))
            {
                return true;
            }
        }

        return false;
    }

    public static bool OpensUp(FolderListing listing, FolderEntry file, ReadOnlySpan<byte> tag) =>
        Find(listing.Head(file), tag).Exists(marker => marker.Says("up"));

    /// <summary>Refuses SQL that stands before the first section, since it belongs to neither direction.</summary>
    public static void RequireOnlyCommentsBefore(SourceText source, Marker? up, string spelling)
    {
        if (up is null)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{source.Path} has no `{spelling}` line.",
                "Put one above its SQL, as in the folder's other files."
            );
        }

        var firstCode = new SqlLexer(source.Bytes, LexicalRules.Standard).NextCode();
        if (firstCode.Start < up.Start)
        {
            throw Misplaced(source, firstCode.Start, $"this SQL stands before `{spelling}`", "Move it below that line.");
        }
    }

    public static WrapperException Misplaced(SourceText source, int offset, string problem, string nextStep) =>
        new(ExitCode.Unfit, source.Describe(offset, problem), nextStep);
}
