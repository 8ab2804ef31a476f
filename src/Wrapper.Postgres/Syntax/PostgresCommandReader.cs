namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Analyzes the commands that only PostgreSQL has, such as <c>SET</c>, <c>COPY</c> and <c>VACUUM</c>.
/// </summary>
/// <remarks>
/// <see cref="RemovalScope.AnyObject"/> in a result means that any object might be gone after the command, or no longer found by its name.
/// The token reader's <c>Is…</c> and <c>Contains…</c> methods do not move the reader. Its other methods move it forward.
/// </remarks>
internal static class PostgresCommandReader
{
    /// <summary>Analyzes the statement at the reader's position. Returns null for standard SQL, which is analyzed elsewhere.</summary>
    public static StatementAnalysis? Read(TokenReader reader)
    {
        if (reader.Is("DO"))
        {
            return new StatementAnalysis(StatementKind.CodeBlock) { RemovalScope = RemovalScope.AnyObject };
        }

        if (reader.TryRead("COMMIT", "PREPARED") || reader.TryRead("ROLLBACK", "PREPARED"))
        {
            // These finish a two-phase commit of another transaction, and do not end the session's own transaction.
            return new StatementAnalysis(StatementKind.Other) { CanRunInTransaction = false };
        }

        if (reader.TryRead("COPY"))
        {
            return ReadCopy(reader);
        }

        var sessionCommand = ReadSessionCommand(reader);
        if (sessionCommand is not null)
        {
            return sessionCommand;
        }

        return ReadMaintenanceCommand(reader);
    }

    /// <summary>
    /// <c>COPY users FROM …</c> counts as an insert. <c>COPY users TO …</c> and <c>COPY (SELECT …) TO …</c> change no table.
    /// </summary>
    private static StatementAnalysis ReadCopy(TokenReader reader)
    {
        var analysis = new StatementAnalysis(StatementKind.Other);
        var table = reader.ReadName();
        if (table is null)
        {
            return analysis;
        }

        var fillsTable = reader.SkipPast("FROM");
        return fillsTable ? analysis with { Operations = [new WriteRows(RowChange.Insert, table)] } : analysis;
    }

    /// <summary>Analyzes a command that changes the session. For any other command, returns null and leaves the reader in place.</summary>
    private static StatementAnalysis? ReadSessionCommand(TokenReader reader)
    {
        if (reader.TryReadAny("SET", "RESET"))
        {
            return ReadSetting(reader);
        }

        if (reader.TryRead("DISCARD"))
        {
            return new StatementAnalysis(StatementKind.SessionCleanup)
            {
                CanRunInTransaction = !reader.Is("ALL"),
                DropsTemporaryObjects = reader.IsAny("ALL", "TEMP", "TEMPORARY"),
                RemovalScope = RemovalScope.AnyObject,
            };
        }

        if (reader.IsAny("DEALLOCATE", "CLOSE"))
        {
            return new StatementAnalysis(StatementKind.SessionCleanup) { SurvivesRollback = true };
        }

        // PREPARE TRANSACTION starts a two-phase commit. Any other PREPARE creates a prepared statement, which a rollback does not remove.
        var lookahead = reader.Clone();
        if (lookahead.TryRead("PREPARE") && !lookahead.Is("TRANSACTION"))
        {
            return new StatementAnalysis(StatementKind.Other) { SurvivesRollback = true };
        }

        return null;
    }

    /// <param name="reader">A reader that is positioned after <c>SET</c> or <c>RESET</c>.</param>
    private static StatementAnalysis ReadSetting(TokenReader reader)
    {
        if (reader.Is("TRANSACTION"))
        {
            var control = new TransactionControl(TransactionAction.SetMode);
            return new StatementAnalysis(StatementKind.TransactionControl) { Transaction = control };
        }

        if (reader.Is("CONSTRAINTS"))
        {
            // This runs the checks that have been deferred so far, so it is more than a setting.
            return new StatementAnalysis(StatementKind.Other);
        }

        // These settings change the schemas in which names are looked up. SET ROLE does too, because the default search path begins with
        // the schema that has the role's name. "ALL" is for RESET ALL.
        var changesNameLookup = reader.ContainsAny("search_path", "SCHEMA", "ROLE", "AUTHORIZATION", "ALL");
        var searchPathChange = ReadSearchPath(reader);
        return new StatementAnalysis(StatementKind.Setting)
        {
            RemovalScope = changesNameLookup ? RemovalScope.AnyObject : RemovalScope.None,
            SearchPath = searchPathChange,
        };
    }

    /// <summary>
    /// Reads <c>[LOCAL] search_path TO first, …</c>. Returns null for any other setting. Only the first schema matters, because new objects
    /// are created there. <c>FirstSchema</c> is null for DEFAULT, "$user", "pg_catalog" and an empty path.
    /// </summary>
    private static SearchPathChange? ReadSearchPath(TokenReader reader)
    {
        reader.TryReadAny("LOCAL", "SESSION");
        if (!reader.TryRead("search_path"))
        {
            return null;
        }

        var hasNewValue = reader.TryRead("TO") || reader.TryRead('=');
        if (!hasNewValue)
        {
            return null;
        }

        if (reader.Is("DEFAULT"))
        {
            return new SearchPathChange(FirstSchema: null);
        }

        // The schema is written either as a name or as a string, such as 'app'.
        var schemaAsName = reader.ReadIdentifier();
        var firstSchema = schemaAsName ?? reader.CurrentText.Trim('\'');
        var isOrdinarySchema = firstSchema is not ("" or "$user" or "pg_catalog");
        return new SearchPathChange(isOrdinarySchema ? firstSchema : null);
    }

    private static StatementAnalysis? ReadMaintenanceCommand(TokenReader reader)
    {
        var analysis = new StatementAnalysis(StatementKind.Other);
        if (reader.TryRead("VACUUM"))
        {
            var rewritesTables = reader.ContainsAny("FULL");
            var table = ReadMaintenanceTarget(reader);
            return analysis with { CanRunInTransaction = false, Operations = rewritesTables ? [new RewriteTable(table)] : [] };
        }

        if (reader.TryRead("CLUSTER"))
        {
            // If no table is named, CLUSTER processes many tables and commits after each one, so it cannot run in a transaction.
            var table = ReadMaintenanceTarget(reader);
            return analysis with { CanRunInTransaction = table != QualifiedName.None, Operations = [new RewriteTable(table)] };
        }

        if (reader.TryRead("REINDEX"))
        {
            var isConcurrent = reader.ContainsAny("CONCURRENTLY");
            var coversManyTables = reader.ContainsAny("SCHEMA", "DATABASE", "SYSTEM");
            var target = ReadMaintenanceTarget(reader);
            return analysis with { CanRunInTransaction = !coversManyTables, Operations = [new RebuildIndexes(target, isConcurrent)] };
        }

        return null;
    }

    /// <summary>Skips the options of a maintenance command, and reads the first name after them.</summary>
    private static QualifiedName ReadMaintenanceTarget(TokenReader reader)
    {
        while (reader.Is('(') || IsAtMaintenanceOption(reader))
        {
            reader.Skip();
        }

        return reader.ReadName() ?? QualifiedName.None;
    }

    private static bool IsAtMaintenanceOption(TokenReader reader) =>
        reader.IsAny("FULL", "FREEZE", "VERBOSE", "ANALYZE", "CONCURRENTLY", "INDEX", "TABLE", "SCHEMA", "DATABASE", "SYSTEM");
}
