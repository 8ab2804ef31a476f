namespace Wrapper.Migrations.Sql.Statements;

/// <summary>
/// A SQL statement that takes effect: no later <c>ROLLBACK</c> in its script undoes it. <see cref="SqlScript.GetEffectiveStatements"/>
/// lists these statements.
/// </summary>
/// <param name="Analysis">The statement's analysis, in which the names of temporary objects are marked.</param>
/// <param name="IsConditional">
/// Whether the statement is inside a code block such as <c>DO $$ … $$</c>, and so might run several times or never.
/// </param>
public readonly record struct EffectiveStatement(Statement Statement, StatementAnalysis Analysis, bool IsConditional);
