namespace Wrapper.Schemas.Linting;

/// <summary>The result of linting a folder of migrations.</summary>
/// <param name="CheckedCount">How many SQL migrations were checked.</param>
/// <param name="SilencedCount">How many findings are left out because a comment or a setting ignores their rule.</param>
/// <param name="UncheckedPrograms">The migrations that are programs, whose SQL lint cannot see.</param>
public sealed record LintReport(IReadOnlyList<Finding> Findings, int CheckedCount, int SilencedCount, IReadOnlyList<Migration> UncheckedPrograms);
