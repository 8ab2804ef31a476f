namespace Wrapper.Schemas.Descriptions;

/// <summary>The kind of a <see cref="SchemaObject"/>, such as a table or an index. Some kinds exist only in PostgreSQL.</summary>
/// <remarks>
/// A schema description lists its objects in the order of this enum. The names are printed and stored in JSON (see
/// <see cref="ObjectKindExtensions"/>), so the order and the names must not change.
/// </remarks>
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

    // The kinds from Collation to Publication are rare. A description includes them only with OptionalSchemaParts.Details.
    Collation,
    Operator,
    Cast,
    TextSearchDictionary,
    TextSearchConfiguration,
    EventTrigger,
    Publication,

    /// <summary>The privileges that objects get automatically when they are created.</summary>
    DefaultPrivileges,

    // The kinds from here on are members: each such object belongs to a table, a view or a domain.
    Column,
    Constraint,
    Index,
    Trigger,
    Policy,
    Rule,

    /// <summary>Extended statistics, which tell the query planner how several columns of a table are related.</summary>
    Statistics,
}
