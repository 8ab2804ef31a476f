namespace Wrapper.Migrations.Sql.Operations;

/// <summary>The kinds of database object that dbwrap recognises in SQL statements.</summary>
public enum SqlObjectKind
{
    Table,
    ForeignTable,
    View,
    MaterializedView,
    Index,
    Sequence,
    Type,
    Domain,
    Function,
    Procedure,
    Aggregate,

    /// <summary>A function, procedure or aggregate, where the statement does not say which of them it means.</summary>
    Routine,
    Trigger,
    Schema,
    Extension,
    Database,
}

/// <summary>Sorts the kinds of object into groups, and names them for messages.</summary>
public static class SqlObjectKinds
{
    /// <summary>Whether the kind is in the same namespace as tables. For example, a view and a table cannot have the same name.</summary>
    public static bool IsRelation(this SqlObjectKind kind) =>
        kind
            is SqlObjectKind.Table
                or SqlObjectKind.ForeignTable
                or SqlObjectKind.View
                or SqlObjectKind.MaterializedView
                or SqlObjectKind.Index
                or SqlObjectKind.Sequence;

    public static bool IsRoutine(this SqlObjectKind kind) =>
        kind is SqlObjectKind.Function or SqlObjectKind.Procedure or SqlObjectKind.Aggregate or SqlObjectKind.Routine;

    /// <summary>Returns the kind as a message shows it, such as "materialized view".</summary>
    public static string ToDisplayName(this SqlObjectKind kind) =>
        kind switch
        {
            SqlObjectKind.ForeignTable => "foreign table",
            SqlObjectKind.MaterializedView => "materialized view",
            _ => kind.ToString().ToLowerInvariant(),
        };
}
