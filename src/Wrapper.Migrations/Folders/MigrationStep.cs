using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Folders;

/// <summary>One item in the list of what dbwrap is going to run (the plan): a migration, and whether to apply or to revert it.</summary>
/// <remarks>
/// A background migration normally runs in batches beside the application, and is in no plan. If a plan does have such a migration, its
/// batches are run until they change no row, even if the migration has finished before.
/// </remarks>
public sealed record MigrationStep(Migration Migration, Direction Direction)
{
    /// <summary>
    /// Is set if <see cref="Migration"/> is the script of a squashed baseline, which replaces many old migrations. After the script has
    /// run, those old migrations count as applied. It is null for an ordinary step.
    /// </summary>
    public SquashedBaseline? SquashedBaseline { get; init; }

    /// <summary>Loads the code that this step runs.</summary>
    public MigrationBody LoadBody()
    {
        // The planner makes a step that reverts only for a migration that has a down file.
        return Direction == Direction.Up ? Migration.LoadUp() : Migration.LoadDown!();
    }

    /// <summary>
    /// Loads the code like <see cref="LoadBody"/>, but lets a very large file leave most of its inserts on the disk, to save memory.
    /// </summary>
    public MigrationBody LoadStreamedBody(SqlSyntax syntax)
    {
        if (Direction == Direction.Down || Migration.LoadStreamed is null)
        {
            return LoadBody();
        }

        var streamedBody = Migration.LoadStreamed(syntax);
        return streamedBody ?? LoadBody();
    }
}
