using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Folders;

/// <summary>A migration, and whether to apply or to revert it. A list of these steps is the "plan" that dbwrap runs.</summary>
/// <remarks>
/// A background migration normally runs in batches next to the application, and is not part of a plan. If a plan does contain one, dbwrap
/// repeats its batch until no row changes. It does so even if the migration has finished before.
/// </remarks>
public sealed record PlannedMigration(Migration Migration, Direction Direction)
{
    /// <summary>
    /// The squashed baseline that this step runs, or null for an ordinary step. A squashed baseline is one script that replaces many old
    /// migrations. <see cref="Migration"/> is then that script. After the script has run, the old migrations count as applied.
    /// </summary>
    public SquashedBaseline? SquashedBaseline { get; init; }

    /// <summary>Loads the code that this step runs.</summary>
    public MigrationBody LoadBody()
    {
        // A Down step is created only for a migration that has a down file, so LoadDown is not null.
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
