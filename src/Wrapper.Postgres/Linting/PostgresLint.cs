using Wrapper.Schemas.Linting;

namespace Wrapper.Postgres.Linting;

internal sealed class PostgresLint(Engine engine) : LintRules(engine)
{
    private static readonly string[] CheckedInBlocks =
    [
        "CREATE",
        "ALTER",
        "DROP",
        "TRUNCATE",
        "REINDEX",
        "CLUSTER",
        "INSERT",
        "UPDATE",
        "DELETE",
        "WITH",
    ];

    public override bool WritesThroughViews => true;

    public override bool Claims(TokenReader words, bool afterName, ReadOnlySpan<byte> rest) =>
        words.IsAny("BIGSERIAL", "TIMESTAMPTZ", "BYTEA", "CONCURRENTLY", "plpgsql")
        || (afterName && words.IsAny("SERIAL", "JSONB"))
        || (words.Is(':') && rest is [(byte)':', ..]);

    public override (IReadOnlyList<Statement> Statements, Range Region)? Inside(SqlScript script, Statement statement) =>
        script.Read(statement) is var words && words.TryRead("DO") && DoBlock.Body(words) is { } body
            ? (DoBlock.Statements(script, body, CheckedInBlocks), body)
            : null;

    public override void Check(Review review, string verb, TokenReader words, int at)
    {
        switch (verb)
        {
            case "truncate":
                Truncate(review, words, at);
                break;
            case "reindex" or "vacuum" or "cluster":
                Maintain(review, words, verb, at);
                break;
            case "set":
                FollowSearchPath(review, words);
                break;
        }
    }

    public override void Check(Review review, KnownObject table, Work work, int at) => new LockChecks(review, table, at).Check(work);

    public override void CreateIndex(Review review, TokenReader words, bool unique, int at) =>
        IndexChecks.Create(review, words, unique, at);

    public override void DropIndex(Review review, KnownObject index, bool concurrently, int at) =>
        IndexChecks.Drop(review, index, concurrently, at);

    public override bool StartsConstraint(Review review, TokenReader words) => words.Is("NOT") || IsExclusion(review, words);

    public override Column Typed(Column column) =>
        column.Type?.Text is "serial" or "bigserial" or "smallserial" or "serial2" or "serial4" or "serial8"
            ? column with { NotNull = true, HasDefault = true, ComputedPerRow = "a serial type" }
            : column;

    public override Column AsKey(Column column, bool isWholeKey) => column with { NotNull = true };

    public override string? ChangeType(ColumnType? from, ColumnType to, bool converts) =>
        !converts && from?.WidensTo(to) == true
            ? null
            : "That can rewrite the table while reads and writes wait, and the previous release expects the old type.";

    public override (string Harm, string Fix) SetNotNull(Column column) =>
        (
            ", which blocks reads and writes while every row is checked",
            $"Once no release writes nulls, add CHECK ({SqlQuoting.Identifier(column.Name)} IS NOT NULL) NOT VALID. "
                + "In a later migration VALIDATE it, and then SET NOT NULL."
        );

    /// <summary>EXCLUDE is not reserved, so a column can have that name.</summary>
    private static bool IsExclusion(Review review, TokenReader words) =>
        words.Is("EXCLUDE")
        && review.Script.Read(new Statement(words.Current.End, review.Script.Source.Bytes.Length)) is var next
        && (next.Is('(') || next.Is("USING"));

    private static void Truncate(Review review, TokenReader words, int at)
    {
        words.TryRead("TABLE");
        foreach (var part in review.TakeList(words))
        {
            part.TryRead("ONLY");
            if (review.TakeName(part) is { } name && review.IsLive(review.Schema.Assume("table", name)))
            {
                review.Report(
                    at,
                    Rules.Truncate,
                    $"Removes every row of {name} from under the running release, and blocks its reads until the commit.",
                    "Delete the rows in batches, in a background migration, once no release needs them."
                );
            }
        }
    }

    private static void Maintain(Review review, TokenReader words, string verb, int at)
    {
        var mentioned = new List<string>();
        for (; !words.AtEnd; words.Advance())
        {
            mentioned.Add(TokenReader.FoldCase(words.CurrentText));
        }

        var known = mentioned.Select(word => review.Schema.Find("table", review.InSchema(review.CurrentSchema, word.Trim('"'))));
        if (known.OfType<KnownObject>().FirstOrDefault() is { } named && !review.IsLive(named.Table ?? named))
        {
            return;
        }

        if (verb == "reindex" && !mentioned.Contains("concurrently"))
        {
            review.Report(
                at,
                Rules.BlockingIndex,
                "Blocks writes, and nearly all reads, while it rebuilds indexes.",
                "Write REINDEX … CONCURRENTLY."
            );
        }
        else if (verb == "cluster" || (verb == "vacuum" && mentioned.Contains("full")))
        {
            review.Report(
                at,
                Rules.RewriteTable,
                "Blocks reads and writes while it rewrites whole tables.",
                "Keep it out of the deploy: use a plain VACUUM, pg_repack, or a maintenance window."
            );
        }
    }

    private static void FollowSearchPath(Review review, TokenReader words)
    {
        words.TryReadAny("LOCAL", "SESSION");
        if (words.TryRead("search_path") && (words.TryRead("TO") || words.TryRead('=')))
        {
            var first = words.TryRead("DEFAULT") ? null : words.ReadIdentifier() ?? words.CurrentText.Trim('\'');
            review.CurrentSchema = first is "" or "$user" or "pg_catalog" ? null : first;
        }
    }
}
