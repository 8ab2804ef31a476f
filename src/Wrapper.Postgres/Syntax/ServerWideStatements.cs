namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Removes from a script the statements that act on the whole PostgreSQL server: on roles, databases, server settings and files.
/// dbwrap replays migrations in a scratch database, which is a throwaway database on the same server. From there, such a statement
/// would reach the live database. For example, it could put back a password that has been changed since. The description of a schema
/// holds nothing that these statements change, so the replay does not need them.
/// </summary>
internal sealed class ServerWideStatements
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

    private static readonly string[] ServerWideFunctions =
    [
        "dblink_exec",
        "pg_terminate_backend",
        "pg_cancel_backend",
        "pg_create_logical_replication_slot",
        "pg_create_physical_replication_slot",
        "pg_drop_replication_slot",
    ];

    private readonly SqlScript script;

    /// <summary>A copy of the script's text from which statements have been removed. Null while none has been removed.</summary>
    private byte[]? editedText;

    private ServerWideStatements(SqlScript script) => this.script = script;

    /// <summary>
    /// Returns the text with spaces in place of the server-wide statements, so that all line numbers stay right. If there is no such
    /// statement, returns the script's own <see cref="SqlScript.Source"/>.
    /// </summary>
    /// <param name="mayCreateRole">Tells whether the statement that creates a role of this name is to stay.</param>
    public static SourceText RemoveFrom(SqlScript script, Func<string, bool> mayCreateRole)
    {
        var remover = new ServerWideStatements(script);
        foreach (var statement in script.Statements)
        {
            var block = PlpgsqlBlock.Find(script, statement);
            if (block is not null && block.IsReadable)
            {
                remover.RemoveFromBlock(statement, block);
            }
            else if (remover.IsServerWide(statement, mayCreateRole))
            {
                remover.Replace(statement, ""u8);
            }
        }

        return remover.editedText is null ? script.Source : new SourceText(script.Source.Path, remover.editedText);
    }

    /// <param name="reader">A cursor at the first word of the statement.</param>
    private static bool ChangesServerObject(TokenReader reader, Func<string, bool> mayCreateRole)
    {
        if (reader.TryReadAny("GRANT", "REVOKE"))
        {
            var isAboutRoleMembership = !reader.SkipPast("ON");
            return isAboutRoleMembership || reader.IsAny("DATABASE", "TABLESPACE", "PARAMETER");
        }

        var isCreate = reader.Is("CREATE");
        if (!reader.TryReadAny("CREATE", "ALTER", "DROP", "REASSIGN") && !reader.TryRead("COMMENT", "ON"))
        {
            return false;
        }

        if (!reader.TryReadAny("ROLE", "USER", "GROUP"))
        {
            return reader.IsAny("DATABASE", "TABLESPACE", "SUBSCRIPTION", "SYSTEM", "OWNED");
        }

        // A user mapping belongs to one database.
        if (reader.Is("MAPPING"))
        {
            return false;
        }

        var createdRole = isCreate ? reader.ReadIdentifier() : null;
        return createdRole is null || !mayCreateRole(createdRole);
    }

    private void RemoveFromBlock(Statement doStatement, PlpgsqlBlock block)
    {
        foreach (var statement in block.FindStatements(VerbsInBlocks))
        {
            // A block usually creates a role only if the role is missing, and the later migrations need the role.
            if (IsServerWide(statement, mayCreateRole: _ => true) || IsServerWideDynamicSql(statement, doStatement))
            {
                // NULL is the statement of PL/pgSQL that does nothing.
                Replace(statement, "NULL"u8);
            }
        }
    }

    private bool IsServerWide(Statement statement, Func<string, bool> mayCreateRole)
    {
        var reader = script.Read(statement);
        if (reader.TryRead("COPY"))
        {
            // The table is empty in a scratch database, so its copy would overwrite the file that the real migration has written.
            return reader.SkipPast("TO") && !reader.Is("STDOUT");
        }

        if (reader.IsAny("SELECT", "PERFORM"))
        {
            var references = script.FindReferences(statement);
            return ServerWideFunctions.Any(references.MayReferTo) && !RefersToCurrentDatabase(statement);
        }

        return ChangesServerObject(reader, mayCreateRole);
    }

    /// <summary>
    /// Whether a statement is an <c>EXECUTE</c> that alters or drops a role or another database. Only the first string is read, and
    /// the rest of the expression may change its meaning. So only beginnings that leave no doubt count.
    /// </summary>
    private bool IsServerWideDynamicSql(Statement statement, Statement doStatement)
    {
        var reader = script.Read(statement);
        if (!reader.TryRead("EXECUTE"))
        {
            return false;
        }

        if (reader.TryRead("format"))
        {
            reader.TryRead('(');
        }

        if (reader.Current.Kind != TokenKind.Text)
        {
            return false;
        }

        var content = reader.Current.GetStringContent(script.Source.Bytes);
        var dynamicSql = script.Read(new Statement(content.Start.Value, content.End.Value));
        if (!dynamicSql.TryReadAny("ALTER", "DROP"))
        {
            return false;
        }

        if (dynamicSql.TryRead("USER"))
        {
            return !dynamicSql.Is("MAPPING");
        }

        return dynamicSql.IsAny("ROLE", "GROUP") || (dynamicSql.Is("DATABASE") && !RefersToCurrentDatabase(doStatement));
    }

    /// <summary>A statement that asks for the name of its own database is taken to act on that database only.</summary>
    private bool RefersToCurrentDatabase(Statement statement)
    {
        var references = script.FindReferences(statement);
        return references.MayReferTo("current_database") || references.MayReferTo("current_catalog");
    }

    private void Replace(Statement statement, ReadOnlySpan<byte> replacement)
    {
        editedText ??= script.Source.Bytes.ToArray();
        TextBlanking.BlankOut(editedText, statement.Start, statement.End);
        replacement.CopyTo(editedText.AsSpan(statement.Start));
    }
}
