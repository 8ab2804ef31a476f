namespace Wrapper.Postgres.Syntax;

internal sealed class PostgresSyntax()
    : SqlSyntax(new LexicalRules { EndsLinesAtCarriageReturn = true, HasSpecialStrings = true, MaxNameBytes = 63 })
{
    public static PostgresSyntax Instance { get; } = new();

    public override SqlScript Split(SourceText source) => PostgresSplitter.Split(source);

    public override string Literal(string text) =>
        text.Contains('\\', StringComparison.Ordinal)
            ? "E" + base.Literal(text).Replace("\\", "\\\\", StringComparison.Ordinal)
            : base.Literal(text);

    public override StatementKind KindOf(TokenReader words)
    {
        if (words.TryReadAny("SET", "RESET"))
        {
            return words.Is("TRANSACTION") ? StatementKind.TransactionMode
                : words.Is("CONSTRAINTS") ? StatementKind.Plain
                : StatementKind.Setting;
        }

        if (words.TryRead("SELECT"))
        {
            return words.ReadName() is { Name: "set_config" } ? StatementKind.Setting : StatementKind.Plain;
        }

        var alone =
            words.Is("VACUUM")
            || words.TryRead("DISCARD", "ALL")
            || words.TryRead("ALTER", "SYSTEM")
            || ((words.TryRead("CLUSTER", "VERBOSE") || words.TryRead("CLUSTER")) && words.AtEnd)
            || (words.TryRead("REINDEX") && IsWideOrConcurrent(words))
            || (words.TryRead("ALTER", "DATABASE") && words.SkipPast("SET", "TABLESPACE"))
            || (words.TryRead("ALTER", "TABLE") && words.SkipPast("DETACH", "PARTITION") && words.SkipPast("CONCURRENTLY"))
            || (
                words.TryReadAny("CREATE", "DROP")
                && (
                    words.IsAny("DATABASE", "TABLESPACE", "SUBSCRIPTION")
                    || words.TryRead("INDEX", "CONCURRENTLY")
                    || words.TryRead("UNIQUE", "INDEX", "CONCURRENTLY")
                )
            );
        return alone ? StatementKind.Alone : StatementKind.Plain;
    }

    /// <summary>Any statement that runs code may do so, through a function or a trigger.</summary>
    public override bool MayRemoveTable(SqlScript script, Statement statement) =>
        script.Read(statement) is var words
        && (
            !words.IsAny("CREATE", "COMMENT", "GRANT", "REVOKE", "SET", "RESET", "ALTER")
            || words.TryRead("ALTER", "EXTENSION")
            || (words.TryRead("CREATE", "TABLE") && script.Mentions(statement, "select"))
        );

    public override IEnumerable<SessionEffect> ResidueOf(SqlScript script, Statement statement) => new PostgresResidue(script).Of(statement);

    public override Func<Statement, bool>? AskedAbout(SqlScript script, Statement statement) =>
        !script.Read(statement).Is("CREATE") && script.Calls(statement, "lastval")
            ? earlier => script.Read(earlier).IsAny("INSERT", "WITH", "COPY", "MERGE") || script.Mentions(earlier, "nextval")
            : null;

    public override bool NeedsCommit(SqlScript script, Statement statement) =>
        CodeBlock
            .Inside(script, statement)
            .Prepend(statement)
            .Select(script.Read)
            .Any(words => words.TryRead("ALTER", "TYPE") && words.SkipPast("ADD", "VALUE"));

    public override bool MayCommit(SqlScript script, Statement statement) =>
        script.Read(statement).Is("CALL")
        || CodeBlock.Inside(script, statement).Any(inner => script.Read(inner).IsAny("COMMIT", "ROLLBACK", "CALL"));

    public override bool IsConcurrent(SqlScript script, Statement statement) =>
        script.Read(statement).IsAny("CREATE", "DROP", "REINDEX", "ALTER") && script.Mentions(statement, "concurrently");

    public override bool IsProcedural(TokenReader words) => words.IsAny("DO", "CALL");

    private static bool IsWideOrConcurrent(TokenReader words)
    {
        while (!words.AtEnd && !words.IsAny("SCHEMA", "DATABASE", "SYSTEM", "CONCURRENTLY"))
        {
            words.Advance();
        }

        return !words.AtEnd;
    }
}
