namespace Wrapper.Postgres.Syntax;

/// <summary>Reads the commands that only PostgreSQL has, such as <c>SET</c>, <c>DISCARD</c>, <c>COPY</c> and <c>VACUUM</c>.</summary>
internal static class PostgresCommandReader
{
    /// <summary>Returns null for a statement that the shared grammar reads.</summary>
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

        return ReadSessionCommand(reader) ?? ReadMaintenanceCommand(reader);
    }

    private static StatementAnalysis ReadCopy(TokenReader reader)
    {
        var analysis = new StatementAnalysis(StatementKind.Other);
        var table = reader.ReadName();
        var fillsTable = table is not null && reader.SkipPast("FROM");
        return fillsTable ? analysis with { Operations = [new WriteRows(RowChange.Insert, table!)] } : analysis;
    }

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

        var preparesStatement = reader.Is("PREPARE") && !reader.Clone().TryRead("PREPARE", "TRANSACTION");
        return preparesStatement ? new StatementAnalysis(StatementKind.Other) { SurvivesRollback = true } : null;
    }

    /// <param name="reader">A cursor after <c>SET</c> or <c>RESET</c>.</param>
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

        // The role counts because the default search path begins with the schema that has the role's name.
        var changesNameLookup = reader.ContainsAny("search_path", "SCHEMA", "ROLE", "AUTHORIZATION", "ALL");
        return new StatementAnalysis(StatementKind.Setting)
        {
            RemovalScope = changesNameLookup ? RemovalScope.AnyObject : RemovalScope.None,
            SearchPath = ReadSearchPath(reader),
        };
    }

    /// <summary>Reads <c>[LOCAL] search_path TO first, …</c>. Returns null for any other setting.</summary>
    private static SearchPathChange? ReadSearchPath(TokenReader reader)
    {
        reader.TryReadAny("LOCAL", "SESSION");
        if (!reader.TryRead("search_path") || !(reader.TryRead("TO") || reader.TryRead('=')))
        {
            return null;
        }

        if (reader.Is("DEFAULT"))
        {
            return new SearchPathChange(FirstSchema: null);
        }

        var firstSchema = reader.ReadIdentifier() ?? reader.CurrentText.Trim('\'');
        var namesOwnSchema = firstSchema is not ("" or "$user" or "pg_catalog");
        return new SearchPathChange(namesOwnSchema ? firstSchema : null);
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
            // Without a table, the command commits after each table.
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
