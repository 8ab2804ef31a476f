using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Runs migrations that are programs instead of SQL. There is one runner for Python files and one runner for executable files.
/// <see cref="ApplyOptions.ChooseProgramRunner"/> chooses the runner for a migration.
/// </summary>
public interface IProgramRunner
{
    /// <summary>
    /// Throws if the program cannot be run, for example because no interpreter is installed. dbwrap checks all migrations of a plan
    /// before it applies the first migration.
    /// </summary>
    void Check(MigrationBody body, IDatabase database, RunContext context);

    /// <summary>
    /// Runs the program, and then records the migration as done by committing the SQL statements from
    /// <see cref="MigrationAttempt.BuildCompletionWrites"/>. Any failure is thrown.
    /// </summary>
    void Run(MigrationAttempt attempt, MigrationBody body);
}
