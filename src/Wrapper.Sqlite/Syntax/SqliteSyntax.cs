namespace Wrapper.Sqlite.Syntax;

/// <summary>
/// Tells dbwrap how to read SQL that is written for SQLite. This class contains the rules for comments and quotes.
/// <see cref="SqliteSplitter"/> splits a script into statements, and <see cref="SqliteAnalyzer"/> determines what each statement does.
/// </summary>
internal sealed class SqliteSyntax() : StandardSyntax(SqliteRules)
{
    /// <summary>
    /// SQLite accepts a name as <c>"users"</c>, <c>`users`</c>, <c>[users]</c> and even <c>'users'</c>, and ignores the letter case in all
    /// of these forms. A block comment cannot contain another block comment.
    /// </summary>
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
