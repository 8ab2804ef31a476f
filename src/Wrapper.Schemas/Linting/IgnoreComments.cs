namespace Wrapper.Schemas.Linting;

/// <summary>
/// The comments with which one migration accepts findings, such as <c>-- dbwrap: lint-ignore drop-table, truncate -- unused</c>.
/// A comment applies to the statement inside which it stands, or which it follows on the same line. Any other comment applies to the
/// next statement. A <c>lint-ignore-file</c> comment applies to the whole file.
/// </summary>
internal sealed class IgnoreComments
{
    private const string StatementDirective = "lint-ignore";
    private const string FileDirective = "lint-ignore-file";
    private const string Usage = $"Write `-- dbwrap: {StatementDirective} RULE, RULE -- reason`, or {FileDirective} for the whole file.";

    private readonly MigrationReview review;
    private readonly SourceText source;
    private readonly List<IgnoredRule> ignoredRules = [];

    private IgnoreComments(MigrationReview review)
    {
        this.review = review;
        source = review.Script.Source;
    }

    /// <summary>Reads the comments of a migration and of its code blocks, and reports those that are mistyped.</summary>
    public static IgnoreComments Read(MigrationReview review)
    {
        var comments = new IgnoreComments(review);
        var script = review.Script;
        if (script.Source.Bytes.AsSpan().IndexOf("lint-"u8) < 0)
        {
            return comments;
        }

        comments.ReadRegion(0..script.Source.Bytes.Length, script.Statements);
        foreach (var block in script.Statements.Select(statement => script.Analyze(statement).Block).OfType<CodeBlock>())
        {
            var sqlStatements = block.Statements.Where(nested => nested.Analysis.Kind != StatementKind.ProceduralCode);
            comments.ReadRegion(block.Body, sqlStatements.Select(nested => nested.Statement).ToList());
        }

        return comments;
    }

    /// <summary>Whether a comment accepts the finding.</summary>
    public bool Covers(Finding finding) =>
        ignoredRules.Exists(ignored => ignored.Rule == finding.Rule && ignored.Start <= finding.Offset && finding.Offset < ignored.End);

    /// <param name="region">The whole file, or the body of a code block.</param>
    /// <param name="statements">The statements in the region.</param>
    private void ReadRegion(Range region, IReadOnlyList<Statement> statements)
    {
        var lexer = new SqlLexer(source.Bytes, review.Script.Syntax.Rules, region.End.Value) { Position = region.Start.Value };
        var nextIndex = 0;
        for (var token = lexer.Next(); token.Kind != TokenKind.End; token = lexer.Next())
        {
            while (nextIndex < statements.Count && statements[nextIndex].Start <= token.Start)
            {
                nextIndex++;
            }

            var previousStatement = statements.ElementAtOrDefault(nextIndex - 1);
            var copyData = previousStatement?.CopyData ?? default;
            if (copyData.Start.Value <= token.Start && token.Start < copyData.End.Value)
            {
                // The rows of a bulk copy are not SQL, so they hold no comments.
                lexer.Position = copyData.End.Value;
            }
            else if (token.Kind == TokenKind.Comment)
            {
                ReadComment(token, IsAttachedTo(previousStatement, token) ? previousStatement : statements.ElementAtOrDefault(nextIndex));
            }
        }
    }

    /// <summary>Whether a comment stands inside a statement, or after the statement on its last line.</summary>
    private bool IsAttachedTo(Statement? statement, Token comment)
    {
        if (statement is null)
        {
            return false;
        }

        return comment.Start < statement.End || !source.Bytes.AsSpan(statement.End..comment.Start).Contains((byte)'\n');
    }

    /// <param name="statement">The statement to which the comment applies. Null if no statement follows the comment.</param>
    private void ReadComment(Token comment, Statement? statement)
    {
        var words = SplitLineComment(source.Slice(comment.Start, comment.End));
        if (words.Length < 2 || words[0] != "dbwrap" || !words[1].StartsWith("lint-", StringComparison.Ordinal))
        {
            return;
        }

        var directive = words[1];
        var rules = words[2..];
        if (directive is not (StatementDirective or FileDirective) || rules.Length == 0)
        {
            review.Report(comment.Start, LintRuleNames.UnknownRule, "This comment silences nothing.", Usage);
            return;
        }

        var unknownRule = rules.FirstOrDefault(rule => !LintRuleNames.All.Contains(rule));
        if (unknownRule is not null)
        {
            var fix = SpellingSuggestion.DidYouMean(unknownRule, LintRuleNames.All) + Usage;
            review.Report(comment.Start, LintRuleNames.UnknownRule, $"There is no rule '{unknownRule}'.", fix);
        }

        if (directive == FileDirective)
        {
            ignoredRules.AddRange(rules.Select(rule => new IgnoredRule(rule, Start: 0, source.Bytes.Length)));
        }
        else if (statement is not null)
        {
            ignoredRules.AddRange(rules.Select(rule => new IgnoredRule(rule, statement.Start, statement.End)));
        }
    }

    /// <summary>
    /// Returns the words of a line comment up to a second <c>--</c>, which begins the reason. A block comment gives none.
    /// </summary>
    private static string[] SplitLineComment(string comment)
    {
        if (!comment.StartsWith("--", StringComparison.Ordinal))
        {
            return [];
        }

        var textBeforeReason = comment.Split("--")[1];
        return textBeforeReason.Split([' ', '\t', ',', ':'], StringSplitOptions.RemoveEmptyEntries);
    }

    /// <summary>A rule that is ignored between two offsets of the file.</summary>
    private sealed record IgnoredRule(string Rule, int Start, int End);
}
