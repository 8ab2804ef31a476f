namespace Wrapper.Schemas.Linting;

/// <summary>The result of linting a folder of migrations.</summary>
/// <param name="CheckedCount">How many SQL migrations were checked.</param>
/// <param name="SilencedCount">
/// How many findings are left out because the user ignores their rule, with a <c>lint-ignore</c> comment or a setting.
/// </param>
/// <param name="UncheckedPrograms">The migrations that are programs, such as shell or Python scripts. The linter checks only SQL.</param>
public sealed record LintReport(
    IReadOnlyList<Finding> Findings,
    int CheckedCount,
    int SilencedCount,
    IReadOnlyList<Migration> UncheckedPrograms
);
