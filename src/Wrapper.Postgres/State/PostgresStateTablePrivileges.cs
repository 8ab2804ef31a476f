using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.State;

/// <summary>
/// Writes the statements for the ownership and the grants of dbwrap's state tables. These tables are the history, which lists the applied
/// migrations, and the journal (<c>dbwrap_log</c>), which records every attempt. The statements are needed when the application and the
/// migrations use different logins.
/// </summary>
/// <param name="sessionLogin">The role with which this session has logged in.</param>
internal sealed class PostgresStateTablePrivileges(ISqlSession session, string sessionLogin) : IStateTablePrivileges
{
    /// <summary>
    /// Selects the statement that makes the current role the owner of the table $2 in the schema $1. The query returns no row unless the
    /// login owns the table and has switched to another role with SET ROLE. dbwrap still writes its rows as the login. So the query also
    /// checks that the login inherits the rights of the new owner.
    /// </summary>
    private const string SelectTransferStatement = """
        SELECT format('ALTER TABLE %I.%I OWNER TO %I', schemaname, tablename, current_user) FROM pg_catalog.pg_tables
        WHERE schemaname = $1 AND tablename = $2 AND tableowner = session_user AND tableowner <> current_user
          AND pg_has_role(session_user, current_user, 'USAGE') AND has_schema_privilege(schemaname, 'CREATE')
        """;

    /// <summary>
    /// Returns the grants that let another login read a new table. The list is empty if that login does not exist, or is the current role.
    /// </summary>
    public IReadOnlyList<Query> PlanReadAccess(TableLocation table, string login)
    {
        var otherRoles = session.Read("SELECT 1 FROM pg_catalog.pg_roles WHERE rolname = $1 AND rolname <> current_user", login);
        if (otherRoles.Count == 0)
        {
            return [];
        }

        var role = PostgresDialect.Quote(login);
        List<Query> grants = [new Query($"GRANT SELECT ON {table.Sql} TO {role}")];

        // A schema that does not exist yet is created together with the table, and the other login would not be allowed to use it.
        if (!StateLocator.SchemaExists(session, table.Schema))
        {
            grants.Add(new Query($"GRANT USAGE ON SCHEMA {PostgresDialect.Quote(table.Schema)} TO {role}"));
        }

        return grants;
    }

    /// <summary>
    /// Returns the statements that make the current role the owner of the state tables, after a script has run <c>SET ROLE</c>.
    /// </summary>
    public IReadOnlyList<Query> PlanTransferToCurrentRole(StateTables tables)
    {
        var results = session.ReadAll(
            new Query(SelectTransferStatement, tables.History.Schema, tables.History.Name),
            new Query(SelectTransferStatement, tables.Journal.Schema, tables.Journal.Name)
        );
        var statementRows = results.SelectMany(rows => rows);
        return statementRows.Select(row => new Query(row.Text(0))).ToList();
    }

    /// <summary>Writes the GRANT that an error message suggests when this session's login is not allowed to use the tables.</summary>
    public string SuggestGrant(IReadOnlyList<TableLocation> tables, DatabaseAccess access)
    {
        var privileges = access == DatabaseAccess.Write ? "SELECT, INSERT, UPDATE, DELETE" : "SELECT";
        var tableNames = string.Join(", ", tables.Select(table => table.Sql));
        return $"GRANT {privileges} ON {tableNames} TO {PostgresDialect.Quote(sessionLogin)};";
    }

    /// <summary>Writes the statement that an error message suggests when row security hides rows of a table from the login.</summary>
    public string SuggestShowingAllRows(TableLocation table) => $"CREATE POLICY dbwrap ON {table.Sql} FOR SELECT USING (true);";
}
