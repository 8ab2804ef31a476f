namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Removes the statements that affect the whole PostgreSQL server from a script. Those statements change roles, databases, server settings
/// or files. dbwrap replays migrations in a scratch database, which is a throwaway database on the same server. Such a statement would
/// affect the real database even from there. For example, an old <c>ALTER ROLE … PASSWORD</c> would undo a later change of the password.
/// The replay only determines which tables and other objects the migrations create, so it does not need these statements.
/// </summary>
internal sealed class ServerWideStatements
{
    /// <summary>The first words of the statements that are examined inside a <c>DO</c> block.</summary>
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
    /// <param name="mayCreateRole">Receives the name in a <c>CREATE ROLE</c>, and returns true to keep that statement.</param>
    public static SourceText RemoveFrom(SqlScript script, Func<string, bool> mayCreateRole)
    {
        var remover = new ServerWideStatements(script);
        foreach (var statement in script.Statements)
        {
            // In a DO block whose code can be read, only the server-wide statements inside the block are removed.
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

    /// <summary>Whether a statement changes a role, a database or another object that belongs to the whole server.</summary>
    /// <param name="reader">A reader that is positioned at the first word of the statement.</param>
    private static bool ChangesServerObject(TokenReader reader, Func<string, bool> mayCreateRole)
    {
        if (reader.TryReadAny("GRANT", "REVOKE"))
        {
            // Without ON, as in "GRANT admin TO app", the statement changes the members of a role.
            var hasWordOn = reader.SkipPast("ON");
            return !hasWordOn || reader.IsAny("DATABASE", "TABLESPACE", "PARAMETER");
        }

        var isCreate = reader.Is("CREATE");
        var changesObject = reader.TryReadAny("CREATE", "ALTER", "DROP", "REASSIGN") || reader.TryRead("COMMENT", "ON");
        if (!changesObject)
        {
            return false;
        }

        if (!reader.TryReadAny("ROLE", "USER", "GROUP"))
        {
            return reader.IsAny("DATABASE", "TABLESPACE", "SUBSCRIPTION", "SYSTEM", "OWNED");
        }

        // CREATE USER MAPPING is not about a role. A user mapping belongs to one database.
        if (reader.Is("MAPPING"))
        {
            return false;
        }

        if (!isCreate)
        {
            return true;
        }

        var createdRole = reader.ReadIdentifier();
        return createdRole is null || !mayCreateRole(createdRole);
    }

    private void RemoveFromBlock(Statement doStatement, PlpgsqlBlock block)
    {
        foreach (var statement in block.FindStatements(VerbsInBlocks))
        {
            // A block usually creates a role only if the role is missing, and the later migrations need the role. So CREATE ROLE stays.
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
            // COPY users TO '/tmp/users.csv' would overwrite the file from the real migration with the scratch database's empty table.
            var isExport = reader.SkipPast("TO");
            return isExport && !reader.Is("STDOUT");
        }

        if (reader.IsAny("SELECT", "PERFORM"))
        {
            var references = script.FindReferences(statement);
            return ServerWideFunctions.Any(references.MayReferTo) && !RefersToCurrentDatabase(statement);
        }

        return ChangesServerObject(reader, mayCreateRole);
    }

    /// <summary>
    /// Whether a statement is an <c>EXECUTE</c> that alters or drops a role or another database, such as
    /// <c>EXECUTE format('ALTER ROLE %I …', name)</c>. The SQL is built at run time, so only the first words of the first string are
    /// checked.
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

    /// <summary>
    /// Whether a statement uses <c>current_database()</c>. Such a statement is assumed to affect only the scratch database.
    /// </summary>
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
