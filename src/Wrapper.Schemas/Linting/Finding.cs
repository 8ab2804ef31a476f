namespace Wrapper.Schemas.Linting;

/// <summary>One risky piece of SQL that lint has found.</summary>
/// <param name="Offset">Where the risky SQL begins in <paramref name="Source"/>.</param>
/// <param name="Rule">One of the names in <see cref="LintRuleNames"/>.</param>
/// <param name="Problem">What the SQL does, and whom that hurts.</param>
/// <param name="Fix">The safe way to make the same change.</param>
public sealed record Finding(Migration Migration, SourceText Source, int Offset, string Rule, string Problem, string Fix)
{
    public int Line => Source.LineOf(Offset);

    public int Column => Source.ColumnOf(Offset);
}
