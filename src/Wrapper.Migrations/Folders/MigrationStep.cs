using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Folders;

/// <summary>One migration to run. A background migration in a plan is run to its end, even if it has finished before.</summary>
public sealed record MigrationStep(Migration Migration, Direction Direction)
{
    /// <summary>Set if the migration stands for those that this covers.</summary>
    public SquashedBaseline? SquashedBaseline { get; init; }

    public MigrationBody LoadBody() => Direction == Direction.Up ? Migration.Up() : Migration.Down!();

    public MigrationBody LoadStreamedBody(SqlSyntax syntax) =>
        (Direction == Direction.Up ? Migration.LoadStreamed?.Invoke(syntax) : null) ?? LoadBody();
}
