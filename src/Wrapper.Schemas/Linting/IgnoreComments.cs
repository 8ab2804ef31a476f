namespace Wrapper.Schemas.Linting;

/// <summary>
/// The comments in one migration that tell <c>dbwrap lint</c> not to report certain rules. Such a comment lists the rules, and can
/// give a reason after a second <c>--</c>, as in <c>-- dbwrap: lint-ignore drop-table, truncate -- no longer used</c>.
/// </summary>
/// <remarks>
/// A comment inside a statement, or after a statement on the same line, applies to that statement. Any other comment applies to the
/// next statement. A <c>lint-ignore-file</c> comment applies to the whole file.
/// </remarks>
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

    /// <summary>Reads the ignore comments of a migration, and reports each mistyped comment as a finding.</summary>
    public static IgnoreComments Read(MigrationReview review)
    {
        var comments = new IgnoreComments(review);
        var script = review.Script;

        // Most files have no such comment, and a simple text search is faster than reading the tokens.
        var mentionsDirective = script.Source.Bytes.AsSpan().IndexOf("lint-"u8) >= 0;
        if (!mentionsDirective)
        {
            return comments;
        }

        comments.ReadRegion(0..script.Source.Bytes.Length, script.Statements);

        // The body of a code block, such as DO $$ ... $$, is a single string token. The comments inside the body need a separate pass.
        var codeBlocks = script.Statements.Select(statement => script.Analyze(statement).Block).OfType<CodeBlock>();
        foreach (var block in codeBlocks)
        {
            var sqlStatements = block.Statements.Where(nested => nested.Analysis.Kind != StatementKind.ProceduralCode);
            comments.ReadRegion(block.Body, sqlStatements.Select(nested => nested.Statement).ToList());
        }

        return comments;
    }

    /// <summary>Whether a comment says to ignore the finding's rule at the finding's position.</summary>
    public bool Covers(Finding finding) =>
        ignoredRules.Exists(ignored => ignored.Rule == finding.Rule && ignored.Start <= finding.Offset && finding.Offset < ignored.End);

    /// <summary>Finds each comment in a part of the file, together with the statement to which the comment applies.</summary>
    /// <param name="region">The whole file, or the body of a code block.</param>
    /// <param name="statements">The statements in the region.</param>
    private void ReadRegion(Range region, IReadOnlyList<Statement> statements)
    {
        var lexer = new SqlLexer(source.Bytes, review.Script.Syntax.Rules, region.End.Value) { Position = region.Start.Value };
        var nextStatementIndex = 0;
        for (var token = lexer.Next(); token.Kind != TokenKind.End; token = lexer.Next())
        {
            // Advance to the first statement that starts after this token.
            while (nextStatementIndex < statements.Count && statements[nextStatementIndex].Start <= token.Start)
            {
                nextStatementIndex++;
            }

            var previousStatement = statements.ElementAtOrDefault(nextStatementIndex - 1);

            // CopyData is the range of the data rows after a COPY statement. The default value is an empty range.
            var copyData = previousStatement?.CopyData ?? default;
            var isInsideCopyData = copyData.Start.Value <= token.Start && token.Start < copyData.End.Value;
            if (isInsideCopyData)
            {
                // The data rows that follow COPY ... FROM STDIN are not SQL, so the lexer skips them.
                lexer.Position = copyData.End.Value;
            }
            else if (token.Kind == TokenKind.Comment)
            {
                var nextStatement = statements.ElementAtOrDefault(nextStatementIndex);
                var commentedStatement = IsAttachedTo(previousStatement, token) ? previousStatement : nextStatement;
                ReadComment(token, commentedStatement);
            }
        }
    }

    /// <summary>Whether a comment is inside a statement, or after the statement on its last line.</summary>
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
        // For the example at the top of this file, the words are: dbwrap, lint-ignore, drop-table, truncate.
        var words = SplitLineComment(source.Slice(comment.Start, comment.End));
        if (words.Length < 2 || words[0] != "dbwrap" || !words[1].StartsWith("lint-", StringComparison.Ordinal))
        {
            return;
        }

        var directive = words[1];
        var rules = words[2..];
        if (directive is not (StatementDirective or FileDirective) || rules.Length == 0)
        {
            // The directive is misspelled, or the comment names no rule.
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
    /// Returns the words of a line comment up to a second <c>--</c>, which begins the reason. The result is empty for a <c>/* */</c>
    /// comment.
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

    /// <summary>A rule that is ignored between two byte positions in the file.</summary>
    private sealed record IgnoredRule(string Rule, int Start, int End);
}
