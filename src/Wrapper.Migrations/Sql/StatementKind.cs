using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Sql;

/// <summary>What a statement has to do with transactions and the session.</summary>
public enum StatementKind
{
    Plain,

    /// <summary>Changes only the session, so it can be repeated when a half-run file goes on.</summary>
    Setting,

    /// <summary>Sets the mode of the transaction, and must come before any query in it.</summary>
    TransactionMode,
    Begin,
    Commit,
    CommitAndChain,
    Rollback,

    /// <summary>Cannot run inside a transaction.</summary>
    Alone,
}

public static class StatementKinds
{
    public static StatementKind KindOf(this SqlScript script, Statement statement)
    {
        var words = script.Read(statement);
        if (words.IsAny("INSERT", "UPDATE", "DELETE"))
        {
            return StatementKind.Plain;
        }

        if (words.Take("BEGIN") || words.Take("START", "TRANSACTION"))
        {
            return StatementKind.Begin;
        }

        if (words.TakeAny("COMMIT", "END"))
        {
            return words.Is("PREPARED") ? StatementKind.Alone
                : words.Find("AND", "CHAIN") ? StatementKind.CommitAndChain
                : StatementKind.Commit;
        }

        if (words.TakeAny("ROLLBACK", "ABORT"))
        {
            return words.Is("PREPARED") ? StatementKind.Alone
                : words.Find("TO") ? StatementKind.Plain
                : StatementKind.Rollback;
        }

        return script.Dialect == SqlDialect.Postgres ? OnPostgres(words) : OnSqlite(words);
    }

    /// <summary>Whether it builds or drops an index while others write, and so may wait for them without holding them up.</summary>
    public static bool IsConcurrent(this SqlScript script, Statement statement) =>
        script.Read(statement) is var words && words.IsAny("CREATE", "DROP", "REINDEX") && script.Mentions(statement, "concurrently");

    /// <summary>Whether it runs code that may commit part of its work.</summary>
    public static bool IsProcedural(this SqlScript script, Statement statement) => script.Read(statement).IsAny("DO", "CALL");

    /// <summary>Whether later statements may need something of it that ends with the session.</summary>
    public static bool LeavesSessionObject(this SqlScript script, Statement statement)
    {
        var words = script.Read(statement);
        return words.IsAny("PREPARE", "DECLARE", "ATTACH")
            || (words.Take("CREATE") && (words.IsAny("TEMP", "TEMPORARY", "LOCAL") || words.Take("OR", "REPLACE", "TEMP")));
    }

    private static StatementKind OnPostgres(TokenReader words)
    {
        if (words.TakeAny("SET", "RESET"))
        {
            return words.Is("TRANSACTION") ? StatementKind.TransactionMode
                : words.Is("CONSTRAINTS") ? StatementKind.Plain
                : StatementKind.Setting;
        }

        if (words.Take("SELECT"))
        {
            return words.TakeName() is { Name: "set_config" } ? StatementKind.Setting : StatementKind.Plain;
        }

        var alone =
            words.Is("VACUUM")
            || words.Take("DISCARD", "ALL")
            || words.Take("ALTER", "SYSTEM")
            || ((words.Take("CLUSTER", "VERBOSE") || words.Take("CLUSTER")) && words.AtEnd)
            || (words.Take("REINDEX") && IsWideOrConcurrent(words))
            || (words.Take("ALTER", "DATABASE") && words.Find("SET", "TABLESPACE"))
            || (words.Take("ALTER", "TABLE") && words.Find("DETACH", "PARTITION") && words.Find("CONCURRENTLY"))
            || (
                words.TakeAny("CREATE", "DROP")
                && (
                    words.IsAny("DATABASE", "TABLESPACE", "SUBSCRIPTION")
                    || words.Take("INDEX", "CONCURRENTLY")
                    || words.Take("UNIQUE", "INDEX", "CONCURRENTLY")
                )
            );
        return alone ? StatementKind.Alone : StatementKind.Plain;
    }

    private static bool IsWideOrConcurrent(TokenReader words)
    {
        while (!words.AtEnd && !words.IsAny("SCHEMA", "DATABASE", "SYSTEM", "CONCURRENTLY"))
        {
            words.Advance();
        }

        return !words.AtEnd;
    }

    private static StatementKind OnSqlite(TokenReader words)
    {
        if (!words.Take("PRAGMA"))
        {
            return words.IsAny("VACUUM", "ATTACH", "DETACH") ? StatementKind.Alone : StatementKind.Plain;
        }

        var name = words.TakeName()?.Name;
        return name is "wal_checkpoint" || (name is "journal_mode" or "synchronous" or "temp_store" && !words.AtEnd) ? StatementKind.Alone
            : name is "user_version" or "application_id" or "schema_version" or "optimize" or "incremental_vacuum" ? StatementKind.Plain
            : StatementKind.Setting;
    }
}
