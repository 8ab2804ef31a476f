using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Sessions;

namespace Wrapper.Postgres.Catalog;

/// <summary>Answers questions about the connected PostgreSQL database by reading the server's system catalogs.</summary>
internal sealed class PostgresCatalog(PostgresSession session, string databaseName, bool isReplica) : IDatabaseCatalog
{
    /// <summary>Selects whether $1 names a table, view, index or type. If $2 is not null, the object must also have that column.</summary>
    private const string SelectObjectExists = """
        SELECT coalesce(pg_catalog.to_regclass($1)::oid, pg_catalog.to_regtype($1)::oid) IS NOT NULL AND ($2::text IS NULL
          OR EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = pg_catalog.to_regclass($1) AND attname = $2::text))
        """;

    /// <summary>
    /// Identifies the database, so that dbwrap can determine whether two URLs lead to the same database. The server is identified by its
    /// start time, because every login is allowed to read that time. A replica does not know the start time of its primary, so
    /// <c>Server</c> is null on a replica.
    /// </summary>
    public DatabaseIdentity Identify()
    {
        if (isReplica)
        {
            return new DatabaseIdentity(Server: null, databaseName);
        }

        var row = session.Read("SELECT extract(epoch FROM pg_catalog.pg_postmaster_start_time())")[0];
        var serverStartTime = row[0];
        return new DatabaseIdentity(serverStartTime, databaseName);
    }

    /// <summary>Returns whether a statement of a migration would find an object under this name.</summary>
    /// <param name="column">A column that the object must have, or null to ask only about the object.</param>
    public bool Exists(QualifiedName name, string? column)
    {
        session.UseMigrationSearchPath();
        var row = session.Read(SelectObjectExists, PostgresDialect.Quote(name), column)[0];
        return row.Flag(0);
    }

    public IReadOnlyList<string> DescribeOtherClients() => OtherSessions.DescribeClients(session);
}
