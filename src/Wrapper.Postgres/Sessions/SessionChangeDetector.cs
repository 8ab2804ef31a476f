namespace Wrapper.Postgres.Sessions;

/// <summary>
/// Detects SQL that might change the server session, for example by taking an advisory lock. Such a change needs a special clean-up, which
/// costs round trips. So <see cref="PostgresSession"/> cleans up only after the few migrations that this class detects.
/// </summary>
internal static class SessionChangeDetector
{
    /// <summary>Returns whether a script might leave a cursor or a prepared statement in the session.</summary>
    public static bool MightCreateCursorOrPreparedStatement(SqlScript script)
    {
        var declaresCursor = script.Statements.Any(statement => script.Read(statement).Is("DECLARE"));
        return declaresCursor || script.References.MayReferTo("prepare");
    }

    /// <summary>Returns whether a script's text names a function such as <c>pg_advisory_lock</c> or <c>pg_try_advisory_lock</c>.</summary>
    public static bool MightTakeAdvisoryLocks(SqlScript script)
    {
        var text = script.Source.Bytes.AsSpan();
        return text.IndexOf("advisory_lock"u8) >= 0 || text.IndexOf("ADVISORY_LOCK"u8) >= 0;
    }

    /// <summary>
    /// Returns whether a statement might change the session's prepared statements or advisory locks, which no rollback restores.
    /// </summary>
    public static bool MightChangeNonTransactionalState(SqlScript script, Statement statement) =>
        script.Read(statement).IsAny("PREPARE", "EXECUTE", "DEALLOCATE", "DO", "CALL", "SELECT");

    /// <summary>Returns whether a statement changes the settings with which new sessions start, as <c>ALTER ROLE … SET</c> does.</summary>
    public static bool ChangesDefaultSettings(SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        if (!reader.TryRead("ALTER"))
        {
            return false;
        }

        var altersDatabaseOrRole = reader.TryReadAny("DATABASE", "ROLE", "USER");
        return altersDatabaseOrRole && reader.ContainsAny("SET", "RESET");
    }

    /// <summary>
    /// Returns whether a statement might release all advisory locks of the session. That would also release dbwrap's migration lock, which
    /// prevents other processes from migrating.
    /// </summary>
    public static bool MightReleaseAllLocks(SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        if (reader.TryRead("DISCARD", "ALL"))
        {
            return true;
        }

        var mightCallFunction = reader.IsAny("SELECT", "DO");
        return mightCallFunction && script.FindReferences(statement).MayReferTo("pg_advisory_unlock_all");
    }

    /// <summary>Returns whether a statement is a <c>DISCARD</c>, which might reset the settings that dbwrap has made.</summary>
    public static bool IsDiscard(SqlScript script, Statement statement) => script.Read(statement).Is("DISCARD");
}
