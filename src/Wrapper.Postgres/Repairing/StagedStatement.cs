namespace Wrapper.Postgres.Repairing;

/// <summary>
/// An SQL statement of a schema repair, together with the stage of the repair script in which the statement runs. The classes that write
/// the SQL return these records, and <see cref="StatementSchedule"/> puts them in their final order.
/// </summary>
/// <param name="Sql">The statement, without the closing semicolon.</param>
/// <param name="IsDestructive">Whether the statement can lose stored data.</param>
/// <param name="AddedEnumLabel">
/// The label that the statement adds to an enum type, as an SQL constant such as <c>'paid'</c>. It is null for all other statements.
/// PostgreSQL does not allow the transaction that adds a label to use that label.
/// </param>
internal sealed record StagedStatement(
    string Sql,
    RepairStage Stage = RepairStage.Build,
    bool IsDestructive = false,
    string? AddedEnumLabel = null
);
