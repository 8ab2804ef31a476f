namespace Wrapper.Sqlite.Syntax;

internal sealed class SqliteSyntax() : SqlSyntax(new LexicalRules { NestsComments = false, HasLooseNames = true })
{
    public static SqliteSyntax Instance { get; } = new();

    public override SqlScript Split(SourceText source) => SqliteSplitter.Split(source);

    public override StatementKind KindOf(TokenReader words)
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

    public override bool MayRemoveTable(SqlScript script, Statement statement) => script.Read(statement).Take("DROP", "TABLE");

    public override bool LeavesSessionObject(TokenReader words) =>
        words.Is("ATTACH") || (words.Take("CREATE") && words.IsAny("TEMP", "TEMPORARY"));
}
