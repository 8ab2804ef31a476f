namespace Wrapper.Postgres.Syntax;

/// <summary>
/// The entry point for reading PostgreSQL's dialect of SQL. It defines the rules for strings and names. <see cref="PostgresSplitter"/>
/// splits a script into statements, and <see cref="PostgresAnalyzer"/> determines what each statement does.
/// </summary>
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

    /// <summary>
    /// Writes a text as an SQL string. A text with a backslash becomes an <c>E'…'</c> string, because in a plain string the meaning of a
    /// backslash depends on the setting <c>standard_conforming_strings</c>.
    /// </summary>
    public override string Literal(string text)
    {
        var literal = base.Literal(text);
        return text.Contains('\\', StringComparison.Ordinal) ? "E" + literal.Replace(@"\", @"\\", StringComparison.Ordinal) : literal;
    }

    /// <summary>
    /// Whether the strings of a statement might contain SQL or names, and not only data. Examples are the body in
    /// <c>CREATE FUNCTION … AS $$…$$</c> and the schema in <c>SET search_path = 'app'</c>. The reader must be at the first word.
    /// </summary>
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
