using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.SqlMigrate;

/// <summary>sql-migrate takes no lock.</summary>
internal sealed class SqlMigrateHistory() : FileNameHistory("id", "applied_at")
{
    public override string DefaultName => "gorp_migrations";

    public override bool Fits(IReadOnlyList<string> columns) => columns is ["id", "applied_at"];

    protected override string NameOf(TableLocation table, Migration migration) => $"{migration.Version}.sql";
}
