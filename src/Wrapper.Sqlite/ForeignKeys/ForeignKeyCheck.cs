namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// Says how foreign keys are checked before one commit of a migration file that needs several commits. The statements that commit
/// together are called a commit unit. <see cref="ForeignKeyUnitPlan"/> makes a check for each unit that needs one.
/// </summary>
/// <param name="BaselineNote">
/// The violations that existed before the file began to break foreign keys, as <see cref="ViolationCounts.ToNote"/> writes them. It is
/// null unless an earlier unit of the file has left new violations.
/// </param>
/// <param name="AllowsNewViolations">Whether the unit may leave new violations, because a later unit can still repair them.</param>
internal sealed record ForeignKeyCheck(string? BaselineNote, bool AllowsNewViolations);
