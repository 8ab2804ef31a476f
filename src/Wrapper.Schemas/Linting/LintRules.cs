namespace Wrapper.Schemas.Linting;

/// <summary>
/// What an engine adds to the checks of what breaks the previous release. The defaults are those of an engine on which no
/// statement has a gentler form.
/// </summary>
public abstract class LintRules(Engine engine)
{
    public Engine Engine => engine;

    /// <summary>Whether the previous release can also write through a view that has a table's old name.</summary>
    public virtual bool WritesThroughViews => false;

    /// <summary>Whether this word, where it stands, is one that only this engine knows.</summary>
    /// <param name="afterName">A column may be called "blob" or "serial". Such a word is a type only where it follows a name.</param>
    public abstract bool Claims(TokenReader words, bool afterName, ReadOnlySpan<byte> rest);

    /// <summary>The statements inside one that holds code, and the text that they stand in.</summary>
    public virtual (IReadOnlyList<Statement> Statements, Range Region)? Inside(SqlScript script, Statement statement) => null;

    /// <summary>Is given the statements that not every engine has.</summary>
    public virtual void Check(Review review, string verb, TokenReader words, int at) { }

    /// <summary>Is told of work that may hold a live table's lock for long.</summary>
    public virtual void Check(Review review, KnownObject table, Work work, int at) { }

    public virtual void CreateIndex(Review review, TokenReader words, bool unique, int at) { }

    public virtual void DropIndex(Review review, KnownObject index, bool concurrently, int at) { }

    /// <summary>Whether an element of a table begins a kind of constraint that not every engine has.</summary>
    public virtual bool StartsConstraint(Review review, TokenReader words) => false;

    /// <summary>With what its type implies.</summary>
    public virtual Column Typed(Column column) => column;

    public abstract Column AsKey(Column column, bool isWholeKey);

    /// <returns>Null if the change is harmless, and otherwise the harm.</returns>
    public abstract string? ChangeType(ColumnType? from, ColumnType to, bool converts);

    public virtual (string Harm, string Fix) SetNotNull(Column column) =>
        ("", "Ship a release that writes no nulls first, and require the value in the one after.");
}

/// <summary>What a statement has to do for every row of a table.</summary>
public abstract record Work
{
    public sealed record NewColumn(Column Column) : Work;

    public sealed record Scan(bool IsForeignKey) : Work;

    public sealed record Validation : Work;

    /// <param name="Kind">PRIMARY KEY, UNIQUE or EXCLUDE.</param>
    public sealed record IndexBuild(string Kind) : Work;

    public sealed record Copy : Work;
}
