using Wrapper.Migrations.Waiting;

namespace Wrapper.Schemas.Replaying;

/// <summary>
/// The application's real (live) database, as the source for preparing a scratch database. A scratch database is a temporary database in
/// which dbwrap tests the migrations. Migrations might rely on things that an administrator prepared in the live database, such as
/// extensions. The code for the database engine copies those things into the scratch database before the migrations run there.
/// </summary>
/// <param name="Connector">Connects to the live database.</param>
/// <param name="Reader">Finds dbwrap's own tables in the live database.</param>
/// <param name="MigrationsText">
/// The combined text of the migrations that will run. It shows which things the migrations create themselves.
/// </param>
/// <param name="IsForOtherInstallations">
/// Whether the result is meant for other installations too, like the script with which <c>dbwrap squash</c> replaces old migrations. The
/// engine then copies as little as possible from the live database.
/// </param>
public sealed record SourceDatabase(Connector Connector, StateReader Reader, Lazy<string> MigrationsText, bool IsForOtherInstallations);
