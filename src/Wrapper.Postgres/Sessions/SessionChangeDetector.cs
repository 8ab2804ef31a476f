namespace Wrapper.Postgres.Sessions;

/// <summary>
/// Tells from a migration's SQL whether the migration may change the server session in a way that needs extra work afterwards. That work
/// costs round trips, so <see cref="PostgresSession"/> does it only for the few migrations that may need it.
/// </summary>
internal static class SessionChangeDetector
{
    /// <summary>Tells whether a script may leave a cursor or a prepared statement in the session.</summary>
    public static bool MayCreateCursorOrPreparedStatement(SqlScript script)
    {
        var declaresCursor = script.Statements.Any(statement => script.Read(statement).Is("DECLARE"));
        return declaresCursor || script.References.MayReferTo("prepare");
    }

    /// <summary>Tells whether a script's text names a function such as <c>pg_advisory_lock</c> or <c>pg_try_advisory_lock</c>.</summary>
    public static bool MayTakeAdvisoryLocks(SqlScript script)
    {
        var text = script.Source.Bytes.AsSpan();
        return text.IndexOf("advisory_lock"u8) >= 0 || text.IndexOf("ADVISORY_LOCK"u8) >= 0;
    }

    /// <summary>Tells whether a statement may change the <see cref="NonTransactionalSessionState"/>, which no rollback restores.</summary>
    public static bool MayChangeNonTransactionalState(SqlScript script, Statement statement) =>
        script.Read(statement).IsAny("PREPARE", "EXECUTE", "DEALLOCATE", "DO", "CALL", "SELECT");

    /// <summary>Tells whether a statement changes the settings with which new sessions start, as <c>ALTER ROLE … SET</c> does.</summary>
    public static bool ChangesDefaultSettings(SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        var altersDatabaseOrRole = reader.TryRead("ALTER") && reader.TryReadAny("DATABASE", "ROLE", "USER");
        return altersDatabaseOrRole && reader.ContainsAny("SET", "RESET");
    }

    /// <summary>Tells whether a statement may release all advisory locks of the session, and so the migration lock too.</summary>
    public static bool MayReleaseAllLocks(SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        if (reader.TryRead("DISCARD", "ALL"))
        {
            return true;
        }

        var mayCallFunction = reader.IsAny("SELECT", "DO");
        return mayCallFunction && script.FindReferences(statement).MayReferTo("pg_advisory_unlock_all");
    }

    /// <summary>Tells whether a statement is a <c>DISCARD</c>, which may reset the settings that dbwrap has made.</summary>
    public static bool IsDiscard(SqlScript script, Statement statement) => script.Read(statement).Is("DISCARD");
}
