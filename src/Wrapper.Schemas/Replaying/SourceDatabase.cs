using Wrapper.Migrations.Waiting;

namespace Wrapper.Schemas.Replaying;

/// <summary>
/// The live database, as the model for a temporary scratch database. Migrations may rely on things that an administrator prepared in
/// the live database, such as extensions. An engine copies those things into the scratch database before the migrations run there.
/// </summary>
/// <param name="Connector">Connects to the live database.</param>
/// <param name="Reader">Finds dbwrap's own tables in the live database.</param>
/// <param name="MigrationsText">
/// The combined text of the migrations that will run. It shows which things the migrations create themselves.
/// </param>
/// <param name="IsForOtherInstallations">
/// Whether the result is meant for other installations too, as the script from <c>dbwrap squash</c> is. The engine then copies as
/// little as possible from the live database.
/// </param>
public sealed record SourceDatabase(Connector Connector, StateReader Reader, Lazy<string> MigrationsText, bool IsForOtherInstallations);
