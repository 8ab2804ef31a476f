using Wrapper.Migrations.Sql.Lexing;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Sql.Statements;

/// <summary>Analyses the statements of one script. Callers use <see cref="SqlScript.Analyze"/>, which keeps the results.</summary>
public interface IStatementAnalyzer
{
    /// <summary>Determines what a statement does. Invalid SQL produces an incomplete analysis, and never an exception.</summary>
    StatementAnalysis Analyze(Statement statement);
}

/// <summary>
/// Parses the SQL dialect of one database engine. Other code asks this class and never looks at keywords itself. No member needs a
/// database connection.
/// </summary>
public abstract class SqlSyntax(LexicalRules rules)
{
    public LexicalRules Rules => rules;

    /// <summary>
    /// A dummy <c>INSERT</c> statement. dbwrap does not keep the inserts of a very large file in memory, and puts this placeholder in their
    /// place. The placeholder must fail if it is ever run. It must also contain a string such as <c>'\'</c>. If the file turns backslash
    /// escapes on, that string never ends. dbwrap then does not find the placeholder, and reads the whole file instead.
    /// </summary>
    public abstract string PlaceholderInsert { get; }

    /// <summary>Finds the statements of a text, and analyses none of them.</summary>
    /// <exception cref="WrapperException">
    /// The text cannot be split, or has a command that only a client program such as psql knows.
    /// </exception>
    public abstract SqlScript Split(SourceText source);

    public abstract IStatementAnalyzer CreateAnalyzer(SqlScript script);

    /// <summary>Finds the names that some statements of a script refer to.</summary>
    public abstract SqlReferences FindReferences(SqlScript script, IEnumerable<Statement> statements);

    /// <summary>Finds the names in code that is not part of a script, such as the body of a function from the catalog.</summary>
    public abstract SqlReferences FindReferencesInCode(string code);

    /// <summary>
    /// Whether a part of a large file only repeats earlier inserts. The part must consist of complete <c>INSERT … VALUES</c> statements,
    /// and must contain no new keyword or name. dbwrap's checks learn nothing from such a part, so it need not stay in memory.
    /// </summary>
    /// <param name="knownWords">
    /// The words of the inserts since the last statement of another kind. The method updates the set for the next part of the file.
    /// </param>
    public abstract bool OnlyRepeatsInserts(byte[] text, HashSet<string> knownWords);

    /// <summary>Writes a text as a SQL string, for the few statements that accept no parameters.</summary>
    public virtual string Literal(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";
}
