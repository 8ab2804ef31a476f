namespace Wrapper.Schemas.Linting;

/// <summary>
/// The names of the rules of <c>dbwrap lint</c>. Findings show these names, and users write them in comments such as <c>-- dbwrap:
/// lint-ignore drop-table</c>. A name must never change, because users cannot edit the comments in a migration that has already been
/// applied.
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

    /// <summary>A <c>lint-ignore</c> comment is mistyped.</summary>
    public const string UnknownRule = "unknown-rule";

    /// <summary>A migration file cannot be read or is not valid.</summary>
    public const string Unreadable = "unreadable";

    /// <summary>
    /// The rules that are off until the user turns them on. Earlier releases of dbwrap do not have these rules. If they were on by default,
    /// upgrading dbwrap could break a user's CI build.
    /// </summary>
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
