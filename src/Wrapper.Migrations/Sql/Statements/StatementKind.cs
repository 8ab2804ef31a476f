namespace Wrapper.Migrations.Sql.Statements;

/// <summary>The main job of a statement. <see cref="StatementAnalysis"/> has the details.</summary>
public enum StatementKind
{
    /// <summary>Any job that is not listed here, such as granting a right.</summary>
    Other,

    /// <summary>Reads rows. The functions that the statement calls might do anything.</summary>
    Query,

    /// <summary>Inserts, updates or deletes rows.</summary>
    RowChange,
    Create,
    Alter,
    Drop,

    /// <summary>
    /// Changes only a setting of the session, as <c>SET search_path</c> does. dbwrap can safely repeat it when it continues an
    /// interrupted file in a new session.
    /// </summary>
    Setting,

    /// <summary>Releases a resource of the session, such as a cursor, a prepared statement or an attached database.</summary>
    SessionCleanup,

    /// <summary>Begins, ends or configures a transaction or a savepoint.</summary>
    TransactionControl,

    /// <summary>Runs procedural code that is written in the statement itself, such as a <c>DO</c> block.</summary>
    CodeBlock,

    /// <summary>Calls a stored procedure.</summary>
    ProcedureCall,

    /// <summary>
    /// Not a real statement. It represents the code between two SQL statements of a code block: conditions, loops and assignments.
    /// </summary>
    ProceduralCode,
}
