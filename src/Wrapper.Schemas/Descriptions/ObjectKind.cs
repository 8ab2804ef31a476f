namespace Wrapper.Schemas.Descriptions;

/// <summary>In the order in which a description lists them.</summary>
public enum ObjectKind
{
    Schema,
    Extension,
    Enum,
    Domain,

    /// <summary>A composite or a range type.</summary>
    Type,
    Sequence,
    Table,
    View,
    MaterializedView,
    Function,
    Procedure,
    Aggregate,
    Collation,
    Operator,
    Cast,
    TextSearchDictionary,
    TextSearchConfiguration,
    EventTrigger,
    Publication,
    DefaultPrivileges,
    Column,
    Constraint,
    Index,
    Trigger,
    Policy,
    Rule,
    Statistics,
}

public static class ObjectKinds
{
    public static string Word(this ObjectKind kind) =>
        kind switch
        {
            ObjectKind.MaterializedView => "materialized view",
            ObjectKind.TextSearchDictionary => "text search dictionary",
            ObjectKind.TextSearchConfiguration => "text search configuration",
            ObjectKind.EventTrigger => "event trigger",
            ObjectKind.DefaultPrivileges => "default privileges",
            _ => kind.ToString().ToLowerInvariant(),
        };

    /// <summary>The key of the kind's list in JSON.</summary>
    public static string Plural(this ObjectKind kind) =>
        kind switch
        {
            ObjectKind.TextSearchDictionary => "text_search_dictionaries",
            ObjectKind.Index => "indexes",
            ObjectKind.Policy => "policies",
            _ => kind.Word().Replace(' ', '_').TrimEnd('s') + "s",
        };

    public static Coverage Coverage(this ObjectKind kind) =>
        kind == ObjectKind.DefaultPrivileges ? Descriptions.Coverage.Grants
        : kind is >= ObjectKind.Collation and <= ObjectKind.Publication ? Descriptions.Coverage.Details
        : Descriptions.Coverage.None;

    /// <summary>Whether objects of the kind belong to a table, a view or a domain.</summary>
    public static bool IsMember(this ObjectKind kind) => kind >= ObjectKind.Column;

    public static bool HasMembers(this ObjectKind kind) =>
        kind is ObjectKind.Table or ObjectKind.View or ObjectKind.MaterializedView or ObjectKind.Domain;
}
