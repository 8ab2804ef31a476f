namespace Wrapper.Schemas.Linting;

/// <summary>
/// The names of lint's rules, as findings show them and as <c>lint-ignore</c> comments spell them. A name must never change, because
/// migrations that have been applied, and so cannot be edited, have it in their comments.
/// </summary>
public static class LintRuleNames
{
    public const string DropTable = "drop-table";
    public const string DropColumn = "drop-column";
    public const string DropObject = "drop-object";
    public const string DropDefault = "drop-default";
    public const string Truncate = "truncate";
    public const string RenameTable = "rename-table";
    public const string RenameColumn = "rename-column";
    public const string RenameObject = "rename-object";
    public const string ChangeType = "change-type";
    public const string SetNotNull = "set-not-null";
    public const string AddRequiredColumn = "add-required-column";
    public const string BlockingIndex = "blocking-index";
    public const string BlockingDropIndex = "blocking-drop-index";
    public const string BlockingConstraint = "blocking-constraint";
    public const string BlockingUnique = "blocking-unique";
    public const string RewriteTable = "rewrite-table";
    public const string DropConstraint = "drop-constraint";
    public const string DropNotNull = "drop-not-null";
    public const string DeleteAll = "delete-all";
    public const string UpdateAll = "update-all";
    public const string UnknownRule = "unknown-rule";
    public const string Unreadable = "unreadable";

    /// <summary>The rules that report only when they are enabled, so that a newer dbwrap fails no pipeline that passed before.</summary>
    public static IReadOnlyList<string> Optional { get; } = [DropConstraint, DropNotNull, DeleteAll, UpdateAll];

    public static IReadOnlyList<string> All { get; } =
    [
        DropTable,
        DropColumn,
        DropObject,
        DropDefault,
        Truncate,
        RenameTable,
        RenameColumn,
        RenameObject,
        ChangeType,
        SetNotNull,
        AddRequiredColumn,
        BlockingIndex,
        BlockingDropIndex,
        BlockingConstraint,
        BlockingUnique,
        RewriteTable,
        .. Optional,
        UnknownRule,
        Unreadable,
    ];
}
