using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Folders;

/// <summary>One migration to run. A background migration in a plan is run to its end, even if it has finished before.</summary>
public sealed record Step(Migration Migration, Direction Direction)
{
    /// <summary>Set if the migration stands for those that this covers.</summary>
    public Shortcut? Shortcut { get; init; }

    public MigrationBody LoadBody() => Direction == Direction.Up ? Migration.Up() : Migration.Down!();

    public MigrationBody LoadAbridged(SqlSyntax syntax) =>
        (Direction == Direction.Up ? Migration.Abridged?.Invoke(syntax) : null) ?? LoadBody();
}
