namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Roles, databases and settings belong to the whole PostgreSQL server. A statement about them reaches the live database from a
/// scratch one, where it might put back a password that has been changed since. None of them is part of a description.
/// </summary>
internal static class ServerWideStatements
{
    /// <summary>The text with those statements blanked, so that lines and columns stay true.</summary>
    /// <param name="mayCreateRole">Whether a role of that name is to be created after all.</param>
    public static SourceText Without(SqlScript script, Func<string, bool> mayCreateRole)
    {
        byte[]? bytes = null;
        foreach (var statement in script.Statements.Where(statement => IsServerWide(script.Read(statement), mayCreateRole)))
        {
            bytes ??= [.. script.Source.Bytes];
            for (var at = statement.Start; at < statement.End; at++)
            {
                bytes[at] = bytes[at] == '\n' ? bytes[at] : (byte)' ';
            }
        }

        return bytes is null ? script.Source : new SourceText(script.Source.Path, bytes);
    }

    private static bool IsServerWide(TokenReader reader, Func<string, bool> mayCreateRole)
    {
        if (reader.TakeAny("GRANT", "REVOKE"))
        {
            // Without ON it is about membership in a role.
            return !reader.Find("ON") || reader.IsAny("DATABASE", "TABLESPACE", "PARAMETER");
        }

        var creates = reader.Is("CREATE");
        if (!reader.TakeAny("CREATE", "ALTER", "DROP", "REASSIGN") && !reader.Take("COMMENT", "ON"))
        {
            return false;
        }

        return reader.TakeAny("ROLE", "USER", "GROUP")
            ? !reader.Is("MAPPING") && !(creates && reader.TakeIdentifier() is { } role && mayCreateRole(role))
            : reader.IsAny("DATABASE", "TABLESPACE", "SUBSCRIPTION", "SYSTEM", "OWNED");
    }
}
