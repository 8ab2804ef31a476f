using Wrapper.Migrations.Sql.Lexing;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Sql.Statements;

/// <summary>A comment outside the statements of a script.</summary>
/// <param name="StatementsBefore">How many statements come before the comment.</param>
public readonly record struct ScriptComment(Token Token, int StatementsBefore);

/// <summary>
/// A SQL text that has been split into statements. <see cref="Analyze"/> describes what each statement does, and caches the result. A
/// script belongs to one database, and is not safe to use from several threads.
/// </summary>
public sealed class SqlScript(SourceText source, SqlSyntax syntax, IReadOnlyList<Statement> statements)
{
    private readonly Dictionary<Statement, StatementAnalysis> analyses = [];
    private IStatementAnalyzer? analyzer;
    private HashSet<Statement>? rolledBackStatements;
    private SqlReferences? references;

    public SourceText Source { get; } = source;

    public SqlSyntax Syntax { get; } = syntax;

    public IReadOnlyList<Statement> Statements { get; } = statements;

    /// <summary>The names that the script as a whole refers to.</summary>
    public SqlReferences References => references ??= Syntax.FindReferences(this, Statements);

    public static SqlScript Empty(SqlSyntax syntax) => new(new SourceText("", []), syntax, []);

    public string Text(Statement statement) => Source.Slice(statement.Start, statement.End);

    /// <summary>Describes what one of the script's statements does.</summary>
    public StatementAnalysis Analyze(Statement statement)
    {
        if (!analyses.TryGetValue(statement, out var analysis))
        {
            analyzer ??= Syntax.CreateAnalyzer(this);
            analysis = analyzer.Analyze(statement);
            analyses[statement] = analysis;
        }

        return analysis;
    }

    /// <summary>
    /// Finds the names that one statement refers to. The result is not kept with the analysis, because the names of every statement of a
    /// large file would need far more memory than the file.
    /// </summary>
    public SqlReferences FindReferences(Statement statement) => Syntax.FindReferences(this, [statement]);

    /// <summary>Whether a later rollback in the script undoes the statement. A rollback to a savepoint counts too.</summary>
    public bool IsRolledBack(Statement statement)
    {
        rolledBackStatements ??= RollbackFinder.FindRolledBackStatements(this);
        return rolledBackStatements.Contains(statement);
    }

    /// <summary>
    /// Lists, in order, the statements whose work the script does not roll back. A code block, such as <c>DO $$ … $$</c>, is followed by
    /// the statements inside it. If a name refers to a temporary object at that point of the script, its
    /// <see cref="Operations.QualifiedName.IsTemporary"/> is true. Use this method to learn what the script does to the database.
    /// </summary>
    public IEnumerable<EffectiveStatement> GetEffectiveStatements()
    {
        var temporaryObjects = new TemporaryObjectTracker();
        foreach (var statement in Statements)
        {
            if (IsRolledBack(statement))
            {
                continue;
            }

            var analysis = temporaryObjects.Resolve(Analyze(statement));
            yield return new EffectiveStatement(statement, analysis, IsConditional: false);

            foreach (var nested in analysis.Block?.Statements ?? [])
            {
                var nestedAnalysis = temporaryObjects.Resolve(nested.Analysis);
                yield return new EffectiveStatement(nested.Statement, nestedAnalysis, IsConditional: true);
            }
        }
    }

    /// <summary>Lists the comments before, between and after the statements.</summary>
    public IEnumerable<ScriptComment> FindComments()
    {
        var lexer = new SqlLexer(Source.Bytes, Syntax.Rules);
        for (var index = 0; index <= Statements.Count; index++)
        {
            // Search the gap before the statement with this index. The last gap is the text after the last statement.
            lexer.Position = index == 0 ? 0 : FindEndWithData(Statements[index - 1]);
            var gapEnd = index < Statements.Count ? Statements[index].Start : Source.Bytes.Length;
            for (var token = lexer.Next(); token.Start < gapEnd; token = lexer.Next())
            {
                if (token.Kind == TokenKind.Comment)
                {
                    yield return new ScriptComment(token, StatementsBefore: index);
                }
            }
        }
    }

    /// <summary>Returns the end of a statement, including the data rows that follow <c>COPY … FROM stdin</c>.</summary>
    private static int FindEndWithData(Statement statement) => statement.CopyData?.End.Value ?? statement.End;
}
