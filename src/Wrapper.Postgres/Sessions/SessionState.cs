using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Sessions;

/// <summary>The statements that set a session up for a migration, and that clean it afterwards.</summary>
internal static class SessionState
{
    /// <param name="local">For one transaction only, as a pooler demands.</param>
    public static List<Query> SetUp(PostgresAddress address, int serverMajor, TimeSpan ddlLockTimeout, bool local)
    {
        var set = local ? "SET LOCAL" : "SET";
        List<Query> queries = [new($"{set} lock_timeout = {(long)ddlLockTimeout.TotalMilliseconds}")];
        if (address.SearchPath is { } path)
        {
            var schemas = PostgresAddress.Schemas(path).Select(PostgresSyntax.Instance.Literal);
            queries.Add(new($"{set} search_path = {string.Join(", ", schemas)}"));
        }

        if (address.DateStyle is { } style)
        {
            queries.Add(new($"{set} datestyle = {PostgresSyntax.Instance.Literal(style)}"));
        }

        if (local && serverMajor >= 17)
        {
            // It was lifted while this transaction only held the lock.
            queries.Add(new("SET LOCAL transaction_timeout TO DEFAULT"));
        }

        if (serverMajor >= 14)
        {
            // Without this, the session of a killed process keeps the lock until its statement ends.
            queries.Add(new($"{set} client_connection_check_interval = 1000"));
        }

        return queries;
    }

    /// <summary>All of <c>DISCARD ALL</c> that a transaction allows, and that leaves the lock alone.</summary>
    /// <param name="pooled">The file, if it ran behind a pooler, whose own prepared statements are best left alone.</param>
    public static List<Query> Reset(SqlScript? pooled)
    {
        List<Query> queries = [new("RESET SESSION AUTHORIZATION"), new("RESET ROLE"), new("RESET ALL")];
        if (pooled is null || MayPrepare(pooled))
        {
            queries.AddRange([new("CLOSE ALL"), new("DEALLOCATE ALL")]);
        }

        queries.AddRange([new("UNLISTEN *"), new("DISCARD SEQUENCES"), new("DISCARD TEMP")]);
        return queries;
    }

    public static bool MayPrepare(SqlScript script) =>
        script.Statements.Any(statement => script.Read(statement).Is("DECLARE")) || script.References.MayReferTo("prepare");

    public static bool MayTakeLocks(SqlScript script) =>
        script.Source.Bytes.AsSpan().IndexOf("advisory_lock"u8) >= 0 || script.Source.Bytes.AsSpan().IndexOf("ADVISORY_LOCK"u8) >= 0;

    /// <summary>Whether it may change what a rollback does not put back. See <see cref="NonTransactionalSessionState"/>.</summary>
    public static bool MayLeaveOver(SqlScript script, Statement statement) =>
        script.Read(statement) is var words && words.IsAny("PREPARE", "EXECUTE", "DEALLOCATE", "DO", "CALL", "SELECT");

    /// <summary>Makes what was set for the transaction last for the session. The server does not list settings with a dot.</summary>
    public static List<Query> Prolong() =>
        [
            new(
                """
                SELECT pg_catalog.set_config(name, pg_catalog.current_setting(name), false) FROM pg_catalog.pg_settings
                WHERE source = 'session' AND context = 'user' AND name !~ '^transaction_|_timeout$'
                """
            ),
            new("SELECT pg_catalog.set_config('role', pg_catalog.current_setting('role'), false)"),
        ];

    /// <summary>Becomes the login again until the transaction ends.</summary>
    public static List<Query> ActAsLogin() => [new("SET LOCAL session_authorization TO DEFAULT"), new("SET LOCAL role TO DEFAULT")];

    /// <summary>Whether a new session would start with other settings than this one did.</summary>
    public static bool ChangesDefaults(SqlScript script, Statement statement) =>
        script.Read(statement) is var words
        && words.TryRead("ALTER")
        && words.TryReadAny("DATABASE", "ROLE", "USER")
        && words.ContainsAny("SET", "RESET");

    public static bool FreesLocks(SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        return reader.TryRead("DISCARD", "ALL")
            || (reader.IsAny("SELECT", "DO") && script.FindReferences(statement).MayReferTo("pg_advisory_unlock_all"));
    }
}
