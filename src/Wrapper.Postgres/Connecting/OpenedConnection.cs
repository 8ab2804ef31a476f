using Npgsql;

namespace Wrapper.Postgres.Connecting;

/// <summary>The result of a successful <see cref="LoginAttempt"/>. The caller has to dispose both objects.</summary>
/// <param name="Source">The Npgsql data source that was built for this single connection.</param>
/// <param name="Connection">The open connection.</param>
internal sealed record OpenedConnection(NpgsqlDataSource Source, NpgsqlConnection Connection);
