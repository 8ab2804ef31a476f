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
        kind == ObjectKind.MaterializedView ? "materialized view" : kind.ToString().ToLowerInvariant();

    /// <summary>The key of the kind's list in JSON.</summary>
    public static string Plural(this ObjectKind kind) =>
        kind switch
        {
            ObjectKind.MaterializedView => "materialized_views",
            ObjectKind.Index => "indexes",
            ObjectKind.Policy => "policies",
            ObjectKind.Statistics => "statistics",
            _ => kind.Word() + "s",
        };

    /// <summary>Whether objects of the kind belong to a table, a view or a domain.</summary>
    public static bool IsMember(this ObjectKind kind) => kind >= ObjectKind.Column;

    public static bool HasMembers(this ObjectKind kind) =>
        kind is ObjectKind.Table or ObjectKind.View or ObjectKind.MaterializedView or ObjectKind.Domain;
}
