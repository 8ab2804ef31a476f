namespace Wrapper.Schemas.Linting;

/// <summary>One risky piece of SQL.</summary>
/// <param name="Problem">What it does, and to whom.</param>
/// <param name="Fix">The safe way to write it.</param>
public sealed record Finding(Migration Migration, SourceText Source, int Offset, string Rule, string Problem, string Fix)
{
    public int Line => Source.LineOf(Offset);

    public int Column => Source.Slice(Source.Bytes.AsSpan(0, Offset).LastIndexOf((byte)'\n') + 1, Offset).EnumerateRunes().Count() + 1;
}

/// <param name="Checked">How many migrations were read as SQL.</param>
/// <param name="Silenced">How many findings a comment or a setting took out.</param>
/// <param name="Unchecked">Scripts, whose SQL cannot be seen.</param>
public sealed record LintReport(IReadOnlyList<Finding> Findings, int Checked, int Silenced, IReadOnlyList<Migration> Unchecked);
