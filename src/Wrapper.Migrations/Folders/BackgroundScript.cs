using Wrapper.Migrations.Sql.Lexing;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Folders;

/// <summary>A background migration's file, or its down file, cut into its sections. Each keeps the file's line numbers.</summary>
/// <param name="Batch">What one transaction runs.</param>
/// <param name="Repeats">False for a down file without a batch section, which runs once.</param>
/// <param name="Progress">One query, or null.</param>
public sealed record BackgroundScript(SqlBody Body, SqlScript Batch, CommitUnit Unit, bool Repeats, SqlScript? Progress)
{
    private const string BatchMarker = "batch";
    private const string ProgressMarker = "progress";

    /// <summary>Throws if the file's form is wrong. A syntax error is left to fail, and be journalled, when its turn comes.</summary>
    public static void Check(Func<SourceText, SqlScript> parse, MigrationStep step)
    {
        try
        {
            Read(parse, step);
        }
        catch (WrapperException error) when (error.Code == ExitCode.Failed) { }
    }

    public static BackgroundScript Read(Func<SourceText, SqlScript> parse, MigrationStep step)
    {
        var body =
            step.LoadBody() as SqlBody
            ?? throw new WrapperException(
                ExitCode.Unfit,
                $"{step.Migration.Path} says background, which only a SQL migration can be.",
                "Write it in SQL, or remove the directive."
            );
        var source = body.Source;
        var (starts, firstCode) = FindSections(source, parse(SourceText.From("", "")).Syntax.Rules);
        var repeats = starts.ContainsKey(BatchMarker);
        if (!repeats && (step.Direction == Direction.Up || starts.Count > 0))
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{source.Path} has no `-- dbwrap: batch` line.",
                "Put one above the SQL that is to be repeated until it changes no row."
            );
        }

        if (repeats && firstCode < starts.Values.Min())
        {
            throw Refuse(
                source,
                firstCode.Value,
                "a background migration can have no SQL before `-- dbwrap: batch`",
                "The application does not wait for this file. Move what must run once into an ordinary migration before it."
            );
        }

        var batch = repeats ? Section(BatchMarker) : parse(source);
        var progress = starts.ContainsKey(ProgressMarker) ? Section(ProgressMarker) : null;
        if (progress?.Statements is [_, var second, ..])
        {
            throw Refuse(
                progress.Source,
                second.Start,
                "the progress section holds more than one query",
                "Keep the one that gives a number from 0 to 1."
            );
        }

        return new BackgroundScript(body, batch, OneTransaction(batch, body), repeats, progress?.Statements is [_] ? progress : null);

        SqlScript Section(string marker)
        {
            var section = new SectionBuilder(source);
            section.Blank(starts[marker]);
            section.Keep(starts.Values.Where(start => start > starts[marker]).DefaultIfEmpty(source.Bytes.Length).Min());
            return parse(section.Build());
        }
    }

    private static CommitUnit OneTransaction(SqlScript script, SqlBody body) =>
        TransactionPlan.Infer(script, stepwise: false) is { IsAtomic: true } layout && !body.NoTransaction
            ? layout.Units[0]
            : throw new WrapperException(
                ExitCode.Unfit,
                $"{script.Source.Path} does not run in one transaction, as each batch of a background migration and its reversal must.",
                "Move what needs no-transaction, or a COMMIT of its own, into an ordinary migration."
            );

    /// <summary>Goes by tokens, so that a marker inside a string or a block comment is none.</summary>
    private static (Dictionary<string, int> Starts, int? FirstCode) FindSections(SourceText source, LexicalRules rules)
    {
        var (lexer, starts) = (new SqlLexer(source.Bytes, rules), new Dictionary<string, int>());
        int? firstCode = null;
        for (var token = lexer.Next(); token.Kind != TokenKind.End; token = lexer.Next())
        {
            if (token.Kind != TokenKind.Comment)
            {
                firstCode ??= token.Start;
                continue;
            }

            foreach (var word in DirectiveWords(source.Slice(token.Start, token.End)))
            {
                var isMarker = word is BatchMarker or ProgressMarker;
                if (isMarker && (starts.ContainsValue(token.Start) || !starts.TryAdd(word, token.Start)))
                {
                    throw Refuse(
                        source,
                        token.Start,
                        $"'{word}' is one section too many",
                        "A file has one batch and at most one progress line."
                    );
                }

                if (!isMarker && firstCode is not null)
                {
                    throw Refuse(
                        source,
                        token.Start,
                        $"'{word}' opens no section",
                        $"{SpellingSuggestion.For(word, [BatchMarker, ProgressMarker])}Other directives go at the top of the file."
                    );
                }
            }
        }

        return (starts, firstCode);
    }

    private static IEnumerable<string> DirectiveWords(string comment) =>
        comment.ToLowerInvariant().Split(':', 2) is [['-', '-', .. var label], var text] && label.Trim() == "dbwrap"
            ? text.Split([' ', '\t', '\n', ','], StringSplitOptions.RemoveEmptyEntries)
                .TakeWhile(word => word is not ("--" or "#") && !word.StartsWith("lint-", StringComparison.Ordinal))
            : [];

    private static WrapperException Refuse(SourceText source, int offset, string problem, string nextStep) =>
        new(ExitCode.Unfit, source.Describe(offset, problem), nextStep);
}
