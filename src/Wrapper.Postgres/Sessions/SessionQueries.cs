using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Sessions;

/// <summary>
/// Writes the queries that prepare a server session for a migration, and that reset the session afterwards. Many migrations run on one
/// connection, and the settings of one migration must not affect the next. <see cref="PostgresSession"/> decides when to send them.
/// </summary>
internal static class SessionQueries
{
    /// <summary>
    /// Turns each <c>SET LOCAL</c> into a <c>SET</c>, by setting every changed setting again for the whole session. Timeouts and the
    /// transaction's own modes are left out. A custom setting, which has a dot in its name, is not copied either, because the server does
    /// not list custom settings.
    /// </summary>
    private const string CopySettingsToSession = """
        SELECT pg_catalog.set_config(name, pg_catalog.current_setting(name), false) FROM pg_catalog.pg_settings
        WHERE source = 'session' AND context = 'user' AND name !~ '^transaction_|_timeout$'
        """;

    private const string CopyRoleToSession = "SELECT pg_catalog.set_config('role', pg_catalog.current_setting('role'), false)";

    /// <summary>Returns the queries that apply the settings under which a migration runs.</summary>
    /// <param name="ddlLockTimeout">How long a statement is allowed to wait for a table's lock. Zero means no limit.</param>
    /// <param name="isForOneTransaction">Whether the settings end with the transaction, as they must behind a transaction pooler.</param>
    public static List<Query> SetUp(PostgresAddress address, int serverMajor, TimeSpan ddlLockTimeout, bool isForOneTransaction)
    {
        var setCommand = isForOneTransaction ? "SET LOCAL" : "SET";
        List<Query> queries = [new Query($"{setCommand} lock_timeout = {(long)ddlLockTimeout.TotalMilliseconds}")];
        if (address.SearchPath is not null)
        {
            var schemaLiterals = PostgresAddress.ParseSearchPath(address.SearchPath).Select(PostgresSyntax.Instance.Literal);
            queries.Add(new Query($"{setCommand} search_path = {string.Join(", ", schemaLiterals)}"));
        }

        if (address.DateStyle is not null)
        {
            queries.Add(new Query($"{setCommand} datestyle = {PostgresSyntax.Instance.Literal(address.DateStyle)}"));
        }

        if (isForOneTransaction && serverMajor >= 17)
        {
            // Behind a pooler, dbwrap opens the transaction early to hold the migration lock, and turns transaction_timeout off. This
            // restores the usual timeout for the migration itself.
            queries.Add(new Query("SET LOCAL transaction_timeout TO DEFAULT"));
        }

        if (serverMajor >= 14)
        {
            // The server then checks every 1000 ms that the client is still connected. Otherwise the session of a killed dbwrap would keep
            // the migration lock until its statement ends.
            queries.Add(new Query($"{setCommand} client_connection_check_interval = 1000"));
        }

        return queries;
    }

    /// <summary>
    /// Returns the queries that undo what a migration has done to the session. <c>DISCARD ALL</c> would do the same, but that statement
    /// cannot run in a transaction, and would release the migration lock, which keeps other processes from migrating.
    /// </summary>
    /// <param name="removesPreparedStatements">Whether to close all cursors and remove all prepared statements too.</param>
    public static List<Query> Reset(bool removesPreparedStatements)
    {
        List<Query> queries = [new Query("RESET SESSION AUTHORIZATION"), new Query("RESET ROLE"), new Query("RESET ALL")];
        if (removesPreparedStatements)
        {
            queries.Add(new Query("CLOSE ALL"));
            queries.Add(new Query("DEALLOCATE ALL"));
        }

        queries.Add(new Query("UNLISTEN *"));
        queries.Add(new Query("DISCARD SEQUENCES"));
        queries.Add(new Query("DISCARD TEMP"));
        return queries;
    }

    /// <summary>
    /// Returns the queries that copy the open transaction's settings to the session. They are needed when dbwrap has to split a file into
    /// several transactions, because the file expects its settings to last until its end.
    /// </summary>
    public static List<Query> KeepLocalSettings() => [new Query(CopySettingsToSession), new Query(CopyRoleToSession)];

    /// <summary>Returns the queries that switch back to the login's own role until the transaction ends.</summary>
    public static List<Query> ActAsLogin() =>
        [new Query("SET LOCAL session_authorization TO DEFAULT"), new Query("SET LOCAL role TO DEFAULT")];
}
