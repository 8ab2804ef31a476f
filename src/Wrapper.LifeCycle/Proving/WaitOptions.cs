namespace Wrapper.LifeCycle.Proving;

/// <summary>The settings for waiting until another process has migrated a database.</summary>
/// <param name="Timeout">How long to wait (<c>--schema-timeout</c>). Zero means no limit.</param>
/// <param name="MigrationService">
/// The name of the service that migrates (<c>MIGRATION_SERVICE</c>), or null if none is named. Only messages use the name.
/// </param>
public sealed record WaitOptions(TimeSpan Timeout, string? MigrationService);
