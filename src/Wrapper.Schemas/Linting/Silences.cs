namespace Wrapper.Schemas.Linting;

/// <summary>
/// One migration's <c>-- dbwrap: lint-ignore RULE, RULE</c> comments. Each belongs to the statement that it stands in or
/// follows on the same line, and otherwise to the next one.
/// </summary>
internal sealed class Silences(Review review)
{
    private const string ForStatement = "lint-ignore";
    private const string ForFile = "lint-ignore-file";

    private readonly SourceText source = review.Script.Source;
    private readonly List<(string Rule, Statement Scope)> silences = [];

    public bool Covers(Finding finding) =>
        silences.Exists(silence =>
            silence.Rule == finding.Rule && silence.Scope.Start <= finding.Offset && finding.Offset < silence.Scope.End
        );

    /// <param name="region">The text that holds the statements: the file, or the body of a DO block.</param>
    public void Read(IReadOnlyList<Statement> statements, Range region)
    {
        if (source.Bytes.AsSpan(region).IndexOf("lint-"u8) < 0)
        {
            return;
        }

        var lexer = new SqlLexer(source.Bytes, review.Script.Syntax.Rules) { Position = region.Start.Value };
        var next = 0;
        for (var token = lexer.Next(); token.Kind != TokenKind.End && token.Start < region.End.Value; token = lexer.Next())
        {
            while (next < statements.Count && statements[next].Start <= token.Start)
            {
                next++;
            }

            var last = next > 0 ? statements[next - 1] : null;
            if (last?.CopyData is { } rows && token.Start >= rows.Start.Value && token.Start < rows.End.Value)
            {
                lexer.Position = rows.End.Value;
            }
            else if (token.Kind == TokenKind.Comment)
            {
                var trails =
                    last is not null && (token.Start < last.End || !source.Bytes.AsSpan(last.End..token.Start).Contains((byte)'\n'));
                Read(token, trails ? last : statements.ElementAtOrDefault(next));
            }
        }
    }

    private void Read(Token comment, Statement? statement)
    {
        // A second "--" opens the reason.
        if (
            source.Slice(comment.Start, comment.End).Split("--") is not ["", var text, ..]
            || text.Split([' ', '\t', ',', ':'], StringSplitOptions.RemoveEmptyEntries) is not ["dbwrap", var directive, .. var rules]
            || !directive.StartsWith("lint-", StringComparison.Ordinal)
        )
        {
            return;
        }

        var usage = $"Write `-- dbwrap: {ForStatement} RULE, RULE -- reason`, or {ForFile} for the whole file.";
        if (directive is not (ForStatement or ForFile) || rules.Length == 0)
        {
            review.Report(comment.Start, Rules.UnknownRule, "This comment silences nothing.", usage);
            return;
        }

        foreach (var rule in rules.Where(rule => !Rules.All.Contains(rule)).Take(1))
        {
            review.Report(comment.Start, Rules.UnknownRule, $"There is no rule '{rule}'.", SpellingSuggestion.For(rule, Rules.All) + usage);
        }

        if ((directive == ForFile ? new Statement(0, source.Bytes.Length) : statement) is { } scope)
        {
            silences.AddRange(rules.Select(rule => (rule, scope)));
        }
    }
}
