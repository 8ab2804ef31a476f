using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Sessions;

namespace Wrapper.Postgres.Catalog;

/// <summary>Answers questions about a PostgreSQL database from the server's system catalogs.</summary>
internal sealed class PostgresCatalog(PostgresSession session, string databaseName, bool isReplica) : IDatabaseCatalog
{
    private const string SelectExists = """
        SELECT coalesce(pg_catalog.to_regclass($1)::oid, pg_catalog.to_regtype($1)::oid) IS NOT NULL AND ($2::text IS NULL
          OR EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = pg_catalog.to_regclass($1) AND attname = $2::text))
        """;

    /// <summary>A server is identified by the time at which it started, which any login may read.</summary>
    public DatabaseIdentity Identify()
    {
        if (isReplica)
        {
            return new DatabaseIdentity(Server: null, databaseName);
        }

        var startTime = session.Read("SELECT extract(epoch FROM pg_catalog.pg_postmaster_start_time())")[0][0];
        return new DatabaseIdentity(startTime, databaseName);
    }

    public bool Exists(QualifiedName name, string? column)
    {
        session.SetUpForLookup();
        return session.Read(SelectExists, PostgresDialect.Quote(name), column)[0].Flag(0);
    }

    public IReadOnlyList<string> DescribeOtherClients() => AdvisoryLocks.DescribeClients(session).ToList();
}
