namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// The settings of the foreign key check before one commit. They are used for a migration file that needs several commits. The statements
/// that commit together are called a commit unit. <see cref="ForeignKeyUnitPlan"/> makes a check for each unit that needs one.
/// </summary>
/// <param name="BaselineNote">
/// The violations (rows without a parent row) that existed before the file added any, as text: <c>orders/users/3</c> means three rows of
/// <c>orders</c> without a parent in <c>users</c>. Only violations beyond these count as new. The value is null unless an earlier unit of
/// the file has left new violations.</param>
/// <param name="AllowsNewViolations">
/// Whether the unit is allowed to leave new violations, because a later unit can still repair them.
/// </param>
internal sealed record ForeignKeyCheck(string? BaselineNote, bool AllowsNewViolations);
