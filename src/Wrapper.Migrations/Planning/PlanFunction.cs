using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// Computes a plan: the migrations that must run to reach a command's goal. Examples of goals are "apply everything" and "revert to version
/// 3". The result is empty when the goal has been reached.
/// </summary>
/// <remarks>
/// Commands pass a function and not a fixed list, because other processes work on the same database. The function is called again each
/// time that the status has been read, in particular after this process has taken the migration lock.
/// </remarks>
public delegate IReadOnlyList<PlannedMigration> PlanFunction(DatabaseStatus status);
