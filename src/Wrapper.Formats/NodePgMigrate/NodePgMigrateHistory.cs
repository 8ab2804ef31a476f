using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.NodePgMigrate;

internal sealed class NodePgMigrateHistory() : FileNameHistory("name", "run_on")
{
    public override string DefaultName => "pgmigrations";

    public override bool Fits(IReadOnlyList<string> columns) => columns is ["id", "name", "run_on"];

    protected override string NameOf(TableLocation table, Migration migration) => migration.Version;

    /// <summary>The tool requires the times to be in the files' order, and they have no zone: the clocks may have gone back.</summary>
    protected override string Now(TableLocation table) =>
        $"(SELECT max(run_on) FROM (SELECT run_on FROM {table.Sql} UNION ALL SELECT {base.Now(table)}) AS times)";
}
