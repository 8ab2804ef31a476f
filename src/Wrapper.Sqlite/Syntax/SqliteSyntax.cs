namespace Wrapper.Sqlite.Syntax;

/// <summary>How SQLite reads SQL. <see cref="SqliteSplitter"/> and <see cref="SqliteAnalyzer"/> do the work.</summary>
internal sealed class SqliteSyntax() : StandardSyntax(SqliteRules)
{
    private static readonly LexicalRules SqliteRules = new()
    {
        NestsComments = false,
        HasBacktickNames = true,
        HasBracketNames = true,
        AcceptsStringsAsNames = true,
        IgnoresCaseOfQuotedNames = true,
    };

    public static SqliteSyntax Instance { get; } = new();

    public override SqlScript Split(SourceText source) => SqliteSplitter.Split(source);

    public override IStatementAnalyzer CreateAnalyzer(SqlScript script) => new SqliteAnalyzer(script);
}
