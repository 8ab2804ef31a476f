using Wrapper.Migrations.Waiting;

namespace Wrapper.Schemas.Replaying;

/// <summary>
/// The options for creating a scratch database. That is an empty, temporary database in which dbwrap tests the migrations.
/// <see cref="ScratchDatabaseFactory"/> passes the request to <see cref="SchemaEngine.CreateScratch"/>.
/// </summary>
/// <param name="ServerConnector">Connects to an existing database on the server where the scratch database is to be created.</param>
/// <param name="IsFromScratchUrl">
/// Whether the existing database comes from <c>--scratch-url</c>. Otherwise it is the application's live database. If the login cannot
/// create databases, the engine can use the database from <c>--scratch-url</c> directly as the scratch database.
/// </param>
/// <param name="MustBeShared">
/// Whether the scratch database must not be in memory, because other programs have to open it or because it has to behave like a file.
/// </param>
/// <param name="Timeout">How long to wait if another process is using the database that <c>--scratch-url</c> names.</param>
public sealed record ScratchRequest(Connector ServerConnector, bool IsFromScratchUrl, bool MustBeShared, TimeSpan Timeout)
{
    /// <summary>Keeps migrations that are scripts from connecting to the live database.</summary>
    public required ScratchIsolation Isolation { get; init; }

    /// <summary>
    /// Returns true if a connection might lead to the live database. Such a database must never become the scratch database.
    /// </summary>
    public required Func<IConnection, bool> MayBeLiveDatabase { get; init; }

    /// <summary>The live database, from which the engine copies what the migrations need but do not create, such as extensions.</summary>
    public required SourceDatabase Source { get; init; }
}
