namespace Wrapper.Migrations.Sql.Operations;

/// <summary>The kinds of database object whose creation, renaming and removal the analysis of a statement reports.</summary>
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

/// <summary>Groups the kinds of object that share their names, and words the kinds for messages.</summary>
public static class SqlObjectKinds
{
    /// <summary>Whether the kind shares its names with tables: a view can take the name of a table that has been dropped.</summary>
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

    /// <summary>Returns the kind as a message words it, such as "materialized view".</summary>
    public static string ToDisplayName(this SqlObjectKind kind) =>
        kind switch
        {
            SqlObjectKind.ForeignTable => "foreign table",
            SqlObjectKind.MaterializedView => "materialized view",
            _ => kind.ToString().ToLowerInvariant(),
        };
}
