namespace Wrapper.Postgres.Syntax;

/// <summary>How PostgreSQL reads SQL. <see cref="PostgresSplitter"/> and <see cref="PostgresAnalyzer"/> do the work.</summary>
internal sealed class PostgresSyntax() : StandardSyntax(PostgresRules)
{
    private static readonly LexicalRules PostgresRules = new()
    {
        EndsLinesAtCarriageReturn = true,
        HasEscapeStrings = true,
        HasDollarQuotes = true,
        HasUnicodeEscapedNames = true,
        MaxNameBytes = 63,
    };

    public static PostgresSyntax Instance { get; } = new();

    public override SqlScript Split(SourceText source) => PostgresSplitter.Split(source);

    public override IStatementAnalyzer CreateAnalyzer(SqlScript script) => new PostgresAnalyzer(script);

    /// <summary>A text with a backslash becomes an <c>E'…'</c> string, which means the same under every setting of the server.</summary>
    public override string Literal(string text)
    {
        var literal = base.Literal(text);
        return text.Contains('\\', StringComparison.Ordinal) ? "E" + literal.Replace(@"\", @"\\", StringComparison.Ordinal) : literal;
    }

    protected override bool HoldsCodeInStrings(TokenReader reader)
    {
        if (!reader.TryRead("CREATE"))
        {
            return reader.IsAny("DO", "CALL", "EXECUTE", "SET");
        }

        reader.TryRead("OR", "REPLACE");
        return reader.IsAny("FUNCTION", "PROCEDURE");
    }
}
