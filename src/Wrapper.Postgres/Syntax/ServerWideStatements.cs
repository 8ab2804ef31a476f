namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Roles, databases and settings belong to the whole PostgreSQL server. A statement about them reaches the live database from a
/// scratch one, where it might put back a password that has been changed since. None of them is part of a description.
/// </summary>
internal static class ServerWideStatements
{
    private static readonly string[] VerbsInBlocks =
    [
        "CREATE",
        "ALTER",
        "DROP",
        "REASSIGN",
        "COMMENT",
        "GRANT",
        "REVOKE",
        "COPY",
        "PERFORM",
        "EXECUTE",
    ];

    private static readonly string[] OutreachingFunctions =
    [
        "dblink_exec",
        "pg_terminate_backend",
        "pg_cancel_backend",
        "pg_create_logical_replication_slot",
        "pg_create_physical_replication_slot",
        "pg_drop_replication_slot",
    ];

    /// <summary>The text with those statements blanked, so that lines and columns stay true.</summary>
    /// <param name="mayCreateRole">Whether a role of that name is to be created after all.</param>
    public static SourceText Without(SqlScript script, Func<string, bool> mayCreateRole)
    {
        byte[]? bytes = null;
        foreach (var statement in script.Statements)
        {
            var body = script.Read(statement) is var words && words.Is("DO") ? DoBlock.Body(words) : null;
            var candidates = body is null ? [statement] : DoBlock.Statements(script, body.Value, VerbsInBlocks);
            foreach (var found in candidates.Where(one => ReachesOut(script, one, mayCreateRole, body is null ? null : statement)))
            {
                TextBlanking.Write(bytes ??= [.. script.Source.Bytes], found.Start, found.End);
                (body is null ? [] : "NULL"u8).CopyTo(bytes.AsSpan(found.Start));
            }
        }

        return bytes is null ? script.Source : new SourceText(script.Source.Path, bytes);
    }

    private static bool ReachesOut(SqlScript script, Statement statement, Func<string, bool> mayCreateRole, Statement? block)
    {
        var words = script.Read(statement);
        if (words.TryRead("COPY"))
        {
            // The copy of an empty table would overwrite the file that the migration left.
            return words.SkipPast("TO") && !words.Is("STDOUT");
        }

        if (words.IsAny("SELECT", "PERFORM"))
        {
            return !MeansOwn(statement) && Array.Exists(OutreachingFunctions, function => script.Mentions(statement, function));
        }

        if (block is null || !words.TryRead("EXECUTE"))
        {
            // A block creates a role only where it is missing, and the migrations after it need that role.
            return IsServerWide(words, block is null ? mayCreateRole : _ => true);
        }

        // Only the first string is read, and the rest may change its meaning. So it has to begin with what leaves no doubt.
        _ = words.TryRead("format") && words.TryRead('(');
        var quote = words.CurrentText is ['$', ..] quoted ? quoted.IndexOf('$', 1) + 1 : 1;
        var built = script.Read(new Statement(Math.Min(words.Current.Start + quote, words.Current.End), words.Current.End));
        return words.Current.Kind == TokenKind.Text
            && built.TryReadAny("ALTER", "DROP")
            && (built.IsAny("ROLE", "GROUP") || (built.TryRead("USER") ? !built.Is("MAPPING") : built.Is("DATABASE") && !MeansOwn(block)));

        bool MeansOwn(Statement text) => script.Mentions(text, "current_database") || script.Mentions(text, "current_catalog");
    }

    private static bool IsServerWide(TokenReader reader, Func<string, bool> mayCreateRole)
    {
        if (reader.TryReadAny("GRANT", "REVOKE"))
        {
            // Without ON it is about membership in a role.
            return !reader.SkipPast("ON") || reader.IsAny("DATABASE", "TABLESPACE", "PARAMETER");
        }

        var creates = reader.Is("CREATE");
        if (!reader.TryReadAny("CREATE", "ALTER", "DROP", "REASSIGN") && !reader.TryRead("COMMENT", "ON"))
        {
            return false;
        }

        return reader.TryReadAny("ROLE", "USER", "GROUP")
            ? !reader.Is("MAPPING") && !(creates && reader.ReadIdentifier() is { } role && mayCreateRole(role))
            : reader.IsAny("DATABASE", "TABLESPACE", "SUBSCRIPTION", "SYSTEM", "OWNED");
    }
}
