namespace Wrapper.Postgres.Repairing;

/// <summary>
/// The stages of a script that repairs a PostgreSQL schema, in the order in which they run. The script first removes everything that is
/// in the way, and then builds everything that is expected. <see cref="StatementSchedule"/> sorts the statements by their stage.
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

    /// <summary>Sets what needs the finished objects, such as comments, grants and the attachment of partitions.</summary>
    Configure,

    /// <summary>
    /// Restores the grants on columns that the earlier stages removed, and advances sequences beyond the numbers that rows already use.
    /// </summary>
    Finish,

    /// <summary>Fills the materialized views. This comes last, because a view's query might need any function or grant.</summary>
    RefreshViews,
}
