namespace Wrapper.Schemas.Linting;

/// <summary>The result of linting a folder of migrations.</summary>
/// <param name="Checked">How many SQL migrations were checked.</param>
/// <param name="Silenced">How many findings are left out because a comment or a setting ignores their rule.</param>
/// <param name="Unchecked">The migrations that are programs, whose SQL lint cannot see.</param>
public sealed record LintReport(IReadOnlyList<Finding> Findings, int Checked, int Silenced, IReadOnlyList<Migration> Unchecked);
