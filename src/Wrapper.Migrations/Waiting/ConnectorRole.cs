namespace Wrapper.Migrations.Waiting;

/// <summary>
/// Says whether this process applies migrations. The role decides how a <see cref="Connector"/> behaves while the database is missing
/// or overloaded.
/// </summary>
public enum ConnectorRole
{
    /// <summary>The environment variable <c>MIGRATION_SERVICE</c> is not set, so every process is allowed to migrate.</summary>
    Migrator,

    /// <summary>This process is the service that <c>MIGRATION_SERVICE</c> names. All other services wait for its migrations.</summary>
    NamedMigrator,

    /// <summary>This process never migrates. It waits until another process has applied the migrations.</summary>
    Waiter,
}
