namespace Wrapper.Postgres.Repairing;

/// <summary>
/// The stages of a script that repairs a PostgreSQL schema, in the order in which they run. The script first removes objects that are
/// unexpected or that block a change. Then it builds the expected objects. <see cref="StatementSchedule"/> sorts statements by stage.
/// </summary>
internal enum RepairStage
{
    /// <summary>Runs before the transaction begins. A new enum label is added here if the transaction uses the label.</summary>
    BeforeTransaction,

    /// <summary>
    /// Gets ready for the later stages, for example with <c>ALTER SEQUENCE ... OWNED BY NONE</c> before a column is dropped.
    /// </summary>
    Prepare,

    /// <summary>Drops objects and detaches partitions. An object is dropped before the objects that it depends on.</summary>
    Remove,

    /// <summary>Creates and alters objects. An object is built after the objects that it depends on.</summary>
    Build,

    /// <summary>Runs the statements that need finished objects, such as comments, grants and <c>ATTACH PARTITION</c>.</summary>
    Configure,

    /// <summary>
    /// Restores the grants on columns that the earlier stages removed, and advances sequences beyond the numbers that rows already use.
    /// </summary>
    Finish,

    /// <summary>Fills the materialized views. This comes last, because a view's query might need any function or grant.</summary>
    RefreshViews,
}
