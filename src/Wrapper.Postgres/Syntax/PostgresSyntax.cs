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
        if (words.TakeAny("SET", "RESET"))
        {
            return words.Is("TRANSACTION") ? StatementKind.TransactionMode
                : words.Is("CONSTRAINTS") ? StatementKind.Plain
                : StatementKind.Setting;
        }

        if (words.Take("SELECT"))
        {
            return words.TakeName() is { Name: "set_config" } ? StatementKind.Setting : StatementKind.Plain;
        }

        var alone =
            words.Is("VACUUM")
            || words.Take("DISCARD", "ALL")
            || words.Take("ALTER", "SYSTEM")
            || ((words.Take("CLUSTER", "VERBOSE") || words.Take("CLUSTER")) && words.AtEnd)
            || (words.Take("REINDEX") && IsWideOrConcurrent(words))
            || (words.Take("ALTER", "DATABASE") && words.Find("SET", "TABLESPACE"))
            || (words.Take("ALTER", "TABLE") && words.Find("DETACH", "PARTITION") && words.Find("CONCURRENTLY"))
            || (
                words.TakeAny("CREATE", "DROP")
                && (
                    words.IsAny("DATABASE", "TABLESPACE", "SUBSCRIPTION")
                    || words.Take("INDEX", "CONCURRENTLY")
                    || words.Take("UNIQUE", "INDEX", "CONCURRENTLY")
                )
            );
        return alone ? StatementKind.Alone : StatementKind.Plain;
    }

    /// <summary>Any statement that runs code may do so, through a function or a trigger.</summary>
    public override bool MayRemoveTable(SqlScript script, Statement statement) =>
        script.Read(statement) is var words
        && (
            !words.IsAny("CREATE", "COMMENT", "GRANT", "REVOKE", "SET", "RESET", "ALTER")
            || words.Take("ALTER", "EXTENSION")
            || (words.Take("CREATE", "TABLE") && script.Mentions(statement, "select"))
        );

    public override IEnumerable<Residue> ResidueOf(SqlScript script, Statement statement) => new PostgresResidue(script).Of(statement);

    public override Func<Statement, bool>? AskedAbout(SqlScript script, Statement statement) =>
        !script.Read(statement).Is("CREATE") && script.Calls(statement, "lastval")
            ? earlier => script.Read(earlier).IsAny("INSERT", "WITH", "COPY", "MERGE") || script.Mentions(earlier, "nextval")
            : null;

    public override bool NeedsCommit(SqlScript script, Statement statement) =>
        CodeBlock
            .Inside(script, statement)
            .Prepend(statement)
            .Select(script.Read)
            .Any(words => words.Take("ALTER", "TYPE") && words.Find("ADD", "VALUE"));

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
