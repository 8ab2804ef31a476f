namespace Wrapper.Schemas.Linting;

/// <summary>One risky piece of SQL that <c>dbwrap lint</c> has found in a migration.</summary>
/// <param name="Offset">The byte position at which the risky SQL begins in <paramref name="Source"/>, the text of the file.</param>
/// <param name="Rule">One of the names in <see cref="LintRuleNames"/>.</param>
/// <param name="Problem">A message that says what the SQL does and what harm that can cause.</param>
/// <param name="Fix">The safe way to make the same change.</param>
public sealed record Finding(Migration Migration, SourceText Source, int Offset, string Rule, string Problem, string Fix)
{
    public int Line => Source.LineOf(Offset);

    public int Column => Source.ColumnOf(Offset);
}
