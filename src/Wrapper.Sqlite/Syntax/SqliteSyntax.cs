namespace Wrapper.Sqlite.Syntax;

internal sealed class SqliteSyntax() : SqlSyntax(new LexicalRules { NestsComments = false, HasLooseNames = true })
{
    public static SqliteSyntax Instance { get; } = new();

    public override SqlScript Split(SourceText source) => SqliteSplitter.Split(source);

    public override StatementKind KindOf(TokenReader words)
    {
        if (!words.TryRead("PRAGMA"))
        {
            return words.IsAny("VACUUM", "ATTACH", "DETACH") ? StatementKind.Alone : StatementKind.Plain;
        }

        var name = words.ReadName()?.Name;
        return name is "wal_checkpoint" || (name is "journal_mode" or "synchronous" or "temp_store" && !words.AtEnd) ? StatementKind.Alone
            : name is "user_version" or "application_id" or "schema_version" or "optimize" or "incremental_vacuum" ? StatementKind.Plain
            : StatementKind.Setting;
    }

    public override bool MayRemoveTable(SqlScript script, Statement statement) => script.Read(statement).TryRead("DROP", "TABLE");

    public override IEnumerable<SessionEffect> ResidueOf(SqlScript script, Statement statement)
    {
        var words = script.Read(statement);
        if (words.Is("ATTACH"))
        {
            return [new("this attached database", Lifetime.Session) { Name = words.SkipPast("AS") ? words.ReadIdentifier() : null }];
        }

        if (Pragma.SetBy(script, statement) is { Name: "defer_foreign_keys", IsOn: true } && Pragma.EnforcesKeys(script))
        {
            return [new("this deferral", Lifetime.Transaction) { IsNeededBy = later => ChangesRows(script, later) }];
        }

        if (!words.TryRead("CREATE"))
        {
            return [];
        }

        var isTemporary = words.TryReadAny("TEMP", "TEMPORARY");
        words.TryRead("VIRTUAL");
        words.TryReadAny("TABLE", "VIEW", "TRIGGER");
        words.TryRead("IF", "NOT", "EXISTS");
        var name = words.ReadName();
        return isTemporary || name?.Schema == "temp" ? [new("this temporary object", Lifetime.Session) { Name = name?.Name }] : [];
    }

    public override Func<Statement, bool>? AskedAbout(SqlScript script, Statement statement) =>
        script.Read(statement).Is("CREATE") && (script.Mentions(statement, "trigger") || script.Mentions(statement, "view")) ? null
        : script.Calls(statement, "last_insert_rowid") ? earlier => ChangesRows(script, earlier) && script.Mentions(earlier, "into")
        : script.Calls(statement, "changes") ? earlier => ChangesRows(script, earlier)
        : null;

    private static bool ChangesRows(SqlScript script, Statement statement) =>
        script.Read(statement).IsAny("INSERT", "REPLACE", "UPDATE", "DELETE", "WITH");
}
