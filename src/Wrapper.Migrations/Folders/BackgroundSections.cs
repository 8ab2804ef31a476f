using Wrapper.Migrations.Sql.Lexing;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

/// <summary>
/// Finds the sections in the file of a background migration. Such a migration changes rows in batches while the application runs. A section
/// begins at a marker, which is the comment <c>-- dbwrap: batch</c> or <c>-- dbwrap: progress</c>. It ends at the next marker or at the end
/// of the file.
/// </summary>
/// <remarks>The file is read token by token. So the same words inside a string or a block comment do not count as a marker.</remarks>
internal sealed class BackgroundSections
{
    private readonly SourceText source;

    /// <summary>For each marker that the file has, the byte offset of the marker's comment.</summary>
    private readonly Dictionary<string, int> offsetsByMarker = [];

    /// <summary>The byte offset of the first token that is not a comment. It is null as long as no such token has been read.</summary>
    private int? firstSqlOffset;

    /// <exception cref="WrapperException">
    /// A marker is repeated, or a <c>-- dbwrap:</c> comment below the first SQL is not a marker.
    /// </exception>
    public BackgroundSections(SourceText source, LexicalRules rules)
    {
        this.source = source;

        var lexer = new SqlLexer(source.Bytes, rules);
        var token = lexer.Next();
        while (token.Kind != TokenKind.End)
        {
            if (token.Kind == TokenKind.Comment)
            {
                ReadComment(token);
            }
            else
            {
                firstSqlOffset ??= token.Start;
            }

            token = lexer.Next();
        }
    }

    /// <summary>Whether the file has no marker at all.</summary>
    public bool IsEmpty => offsetsByMarker.Count == 0;

    /// <summary>Throws unless the file has a batch section, and all of its SQL is inside a section.</summary>
    public void Validate()
    {
        if (!offsetsByMarker.ContainsKey(DirectiveNames.Batch))
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{source.Path} has no `-- dbwrap: batch` line.",
                "Put one above the SQL that is to be repeated until it changes no row."
            );
        }

        var firstMarkerOffset = offsetsByMarker.Values.Min();
        if (firstSqlOffset is not null && firstSqlOffset < firstMarkerOffset)
        {
            throw CreateError(
                firstSqlOffset.Value,
                "a background migration can have no SQL before `-- dbwrap: batch`",
                "The application does not wait for this file. Move what must run once into an ordinary migration before it."
            );
        }
    }

    /// <summary>Returns the text of the batch section, or null if the file has no such section.</summary>
    public SourceText? ExtractBatch() => Extract(DirectiveNames.Batch);

    /// <summary>Returns the text of the progress section, or null if the file has no such section.</summary>
    public SourceText? ExtractProgress() => Extract(DirectiveNames.Progress);

    private void ReadComment(Token comment)
    {
        var commentText = source.Slice(comment.Start, comment.End);
        foreach (var word in SplitDirectiveWords(commentText))
        {
            if (word is DirectiveNames.Batch or DirectiveNames.Progress)
            {
                AddMarker(word, comment.Start);
            }
            else if (firstSqlOffset is not null)
            {
                // Below the first SQL, only the two section markers are allowed after "-- dbwrap:".
                var didYouMean = SpellingSuggestion.DidYouMean(word, [DirectiveNames.Batch, DirectiveNames.Progress]);
                throw CreateError(comment.Start, $"'{word}' opens no section", $"{didYouMean}Other directives go at the top of the file.");
            }
        }
    }

    private void AddMarker(string marker, int offset)
    {
        var isRepeated = offsetsByMarker.ContainsKey(marker);
        var isSecondMarkerInComment = offsetsByMarker.ContainsValue(offset);
        if (isRepeated || isSecondMarkerInComment)
        {
            throw CreateError(offset, $"'{marker}' is one section too many", "A file has one batch and at most one progress line.");
        }

        offsetsByMarker[marker] = offset;
    }

    /// <summary>Returns the lower-case words after <c>-- dbwrap:</c>. For any other comment, returns no words.</summary>
    private static IEnumerable<string> SplitDirectiveWords(string comment)
    {
        if (!comment.StartsWith(DirectiveComments.SqlPrefix, StringComparison.Ordinal))
        {
            return [];
        }

        var directiveText = DirectiveComments.GetTextAfterLabel(comment.ToLowerInvariant(), DirectiveComments.SqlPrefix);
        if (directiveText is null)
        {
            return [];
        }

        var words = directiveText.Split([' ', '\t', '\n', ','], StringSplitOptions.RemoveEmptyEntries);

        // A remark, or an instruction for the linter, can follow on the same line.
        return words.TakeWhile(word => !DirectiveNames.EndsDirectives(word));
    }

    /// <summary>Copies one section. Empty lines replace the text above the section, so that errors name the right line.</summary>
    private SourceText? Extract(string marker)
    {
        if (!offsetsByMarker.TryGetValue(marker, out var sectionStart))
        {
            return null;
        }

        var laterOffsets = offsetsByMarker.Values.Where(offset => offset > sectionStart).ToList();
        var sectionEnd = laterOffsets.Count > 0 ? laterOffsets.Min() : source.Bytes.Length;

        var builder = new SectionBuilder(source);
        builder.BlankUpTo(sectionStart);
        builder.CopyUpTo(sectionEnd);
        return builder.Build();
    }

    private WrapperException CreateError(int offset, string problem, string nextStep) =>
        new(ExitCode.InvalidMigrations, source.Describe(offset, problem), nextStep);
}
