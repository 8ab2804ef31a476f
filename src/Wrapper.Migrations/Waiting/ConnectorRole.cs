namespace Wrapper.Migrations.Waiting;

/// <summary>
/// Says whether this process applies migrations. The role decides how a <see cref="Connector"/> behaves while the database is missing
/// or overloaded.
/// </summary>
public enum ConnectorRole
{
    /// <summary><c>MIGRATION_SERVICE</c> is not set, so this process may migrate, like every other process.</summary>
    Migrator,

    /// <summary>This process is the service that <c>MIGRATION_SERVICE</c> names. All other services wait for its migrations.</summary>
    NamedMigrator,

    /// <summary>This process never migrates. It waits until another process has applied the migrations.</summary>
    Waiter,
}
