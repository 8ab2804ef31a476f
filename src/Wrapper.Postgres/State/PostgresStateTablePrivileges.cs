using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.State;

/// <summary>Writes the statements that decide which PostgreSQL roles own and may use the history table and the journal.</summary>
/// <param name="ownLogin">The role with which this session has logged in.</param>
internal sealed class PostgresStateTablePrivileges(ISqlSession session, string ownLogin) : IStateTablePrivileges
{
    // dbwrap goes on writing its rows as the login, so a table changes its owner only if the login inherits the new owner's rights.
    private const string SelectTransferStatement = """
        SELECT format('ALTER TABLE %I.%I OWNER TO %I', schemaname, tablename, current_user) FROM pg_catalog.pg_tables
        WHERE schemaname = $1 AND tablename = $2 AND tableowner = session_user AND tableowner <> current_user
          AND pg_has_role(session_user, current_user, 'USAGE') AND has_schema_privilege(schemaname, 'CREATE')
        """;

    public IReadOnlyList<Query> PlanReadAccess(TableLocation table, string login)
    {
        var otherRoles = session.Read("SELECT 1 FROM pg_catalog.pg_roles WHERE rolname = $1 AND rolname <> current_user", login);
        if (otherRoles.Count == 0)
        {
            return [];
        }

        var role = PostgresDialect.Quote(login);
        var grants = new List<Query> { new($"GRANT SELECT ON {table.Sql} TO {role}") };

        // A schema that does not exist yet is created together with the table, and would be closed to the other login.
        if (!StateLocator.SchemaExists(session, table.Schema))
        {
            grants.Add(new Query($"GRANT USAGE ON SCHEMA {PostgresDialect.Quote(table.Schema)} TO {role}"));
        }

        return grants;
    }

    public IReadOnlyList<Query> PlanTransferToCurrentRole(StateTables tables)
    {
        var results = session.ReadAll(
            new Query(SelectTransferStatement, tables.History.Schema, tables.History.Name),
            new Query(SelectTransferStatement, tables.Journal.Schema, tables.Journal.Name)
        );
        return results.SelectMany(rows => rows).Select(row => new Query(row.Text(0))).ToList();
    }

    public string SuggestGrant(IReadOnlyList<TableLocation> tables, DatabaseAccess access)
    {
        var privileges = access == DatabaseAccess.Write ? "SELECT, INSERT, UPDATE, DELETE" : "SELECT";
        var tableNames = string.Join(", ", tables.Select(table => table.Sql));
        return $"GRANT {privileges} ON {tableNames} TO {PostgresDialect.Quote(ownLogin)};";
    }

    public string SuggestShowingAllRows(TableLocation table) => $"CREATE POLICY dbwrap ON {table.Sql} FOR SELECT USING (true);";
}
