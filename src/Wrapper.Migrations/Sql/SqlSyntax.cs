namespace Wrapper.Migrations.Sql;

/// <summary>How an engine cuts SQL into tokens, where engines differ. The defaults are the SQL standard's.</summary>
public sealed record LexicalRules
{
    public static LexicalRules Standard { get; } = new();

    /// <summary>Otherwise the first <c>*/</c> closes a comment, and so does the end of the file.</summary>
    public bool NestsComments { get; init; } = true;

    public bool EndsLinesAtCarriageReturn { get; init; }

    /// <summary><c>E'…'</c> and <c>$tag$…$tag$</c>.</summary>
    public bool HasSpecialStrings { get; init; }

    /// <summary>A name may stand in brackets, backticks or single quotes, and its case does not count even there.</summary>
    public bool HasLooseNames { get; init; }

    public int MaxNameBytes { get; init; } = int.MaxValue;
}

/// <summary>How an engine reads SQL. It needs no database.</summary>
public abstract class SqlSyntax(LexicalRules rules)
{
    public LexicalRules Rules => rules;

    public abstract SqlScript Split(SourceText source);

    /// <summary>For the few statements that take no parameters.</summary>
    public virtual string Literal(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";

    /// <summary>Asked of all but transaction control and plain changes of rows.</summary>
    public abstract StatementKind KindOf(TokenReader words);

    public abstract bool MayRemoveTable(SqlScript script, Statement statement);

    /// <summary>What it sets up for later statements, beyond a plain <see cref="StatementKind.Setting"/>.</summary>
    public abstract IEnumerable<SessionEffect> ResidueOf(SqlScript script, Statement statement);

    /// <summary>For a statement that asks about the session's last write, which statements would be such a write.</summary>
    public abstract Func<Statement, bool>? AskedAbout(SqlScript script, Statement statement);

    /// <summary>Whether it makes something that cannot be used before a commit.</summary>
    public virtual bool NeedsCommit(SqlScript script, Statement statement) => false;

    /// <summary>Whether its text holds a commit, or a call of code that may.</summary>
    public virtual bool MayCommit(SqlScript script, Statement statement) => false;

    /// <summary>Whether it works while others write, and so may wait for them without holding them up.</summary>
    public virtual bool IsConcurrent(SqlScript script, Statement statement) => false;

    /// <summary>Whether it runs code that may commit part of its work.</summary>
    public virtual bool IsProcedural(TokenReader words) => false;
}

public static class SqlQuoting
{
    public static string Identifier(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
