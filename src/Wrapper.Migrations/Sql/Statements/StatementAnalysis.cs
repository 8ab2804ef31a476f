using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Sql.Statements;

/// <summary>
/// Which existing objects a statement might remove. Renaming an object, or hiding it from its current name, counts as removing it.
/// </summary>
public enum RemovalScope
{
    None,

    /// <summary>Only objects whose names appear in the statement.</summary>
    NamedObjects,

    /// <summary>Any object, because the statement cascades, runs code, or changes where names are looked up.</summary>
    AnyObject,
}

/// <summary>A change of the list of schemas in which the session looks names up.</summary>
/// <param name="FirstSchema">The schema in which new objects are created from now on. Null for the login's usual schema.</param>
public sealed record SearchPathChange(string? FirstSchema);

/// <summary>A statement inside a code block, or the procedural code between two such statements.</summary>
public sealed record NestedStatement(Statement Statement, StatementAnalysis Analysis);

/// <summary>
/// The content of a code block, such as <c>DO $$ … $$</c>. Conditions are not evaluated, so the statements of every branch are listed.
/// </summary>
/// <param name="Body">The place of the code in the script's text, without the quotes around the code.</param>
public sealed record CodeBlock(Range Body, IReadOnlyList<NestedStatement> Statements);

/// <summary>
/// What one SQL statement does, according to its text. The database engine's <see cref="IStatementAnalyzer"/> produces the analysis. All
/// other code reads the analysis instead of the SQL.
/// <para>
/// For example, <c>CREATE TABLE copy AS SELECT * FROM users</c> has the kind <see cref="StatementKind.Create"/>, the operations
/// <see cref="CreateTable"/> and <see cref="WriteRows"/> on <c>copy</c>, and <c>users</c> in <see cref="ReadTables"/>.
/// </para>
/// <para>
/// An analysis describes the statement by itself. <see cref="SqlScript.GetEffectiveStatements"/> adds what the other statements of
/// the script contribute: rollbacks, and temporary tables that hide permanent tables.
/// </para>
/// </summary>
public sealed record StatementAnalysis(StatementKind Kind)
{
    /// <summary>What the statement creates, changes, drops and writes, in order.</summary>
    public IReadOnlyList<Operation> Operations { get; init; } = [];

    /// <summary>The tables and views from which the statement reads rows as it runs. Defining a view reads nothing.</summary>
    public IReadOnlyList<QualifiedName> ReadTables { get; init; } = [];

    /// <summary>
    /// The functions and procedures that the statement calls. The list is filled only for procedure calls, for procedural code, and for
    /// statements that contain a query.
    /// </summary>
    public IReadOnlyList<QualifiedName> CalledRoutines { get; init; } = [];

    /// <summary>The statements inside a code block. Null for any other statement, and for a block whose code cannot be read.</summary>
    public CodeBlock? Block { get; init; }

    /// <summary>Whether procedural code might store rows in variables. A later insert could copy the rows from those variables.</summary>
    public bool FillsVariables { get; init; }

    public TransactionControl Transaction { get; init; } = TransactionControl.None;

    public bool CanRunInTransaction { get; init; } = true;

    /// <summary>Whether the statement contains a commit, or calls code that might commit.</summary>
    public bool MayCommit { get; init; }

    /// <summary>Whether the statement makes something that cannot be used before the next commit, such as a new enum value.</summary>
    public bool NeedsCommitBeforeUse { get; init; }

    /// <summary>
    /// Whether the statement lets other sessions go on writing while it runs or waits, as <c>CREATE INDEX CONCURRENTLY</c> does.
    /// </summary>
    public bool IsConcurrent { get; init; }

    /// <summary>Whether a rollback leaves the statement's effect in place, as it does with some settings and locks.</summary>
    public bool SurvivesRollback { get; init; }

    /// <summary>
    /// What the statement sets up for later statements, such as a lock or a temporary table. A statement of the kind
    /// <see cref="StatementKind.Setting"/> has no entry for its setting.
    /// </summary>
    public IReadOnlyList<SessionEffect> SessionEffects { get; init; } = [];

    /// <summary>Whether the statement drops all temporary objects of the session at once.</summary>
    public bool DropsTemporaryObjects { get; init; }

    /// <summary>The new search path, or null if the statement's text shows no new search path.</summary>
    public SearchPathChange? SearchPath { get; init; }

    /// <summary>
    /// Null unless the statement uses the result of the session's last write, as <c>last_insert_rowid()</c> does. The delegate receives an
    /// earlier statement. It returns true if that earlier statement produces such a result.
    /// </summary>
    public Func<Statement, bool>? DependsOnResultOf { get; init; }

    /// <summary>Whether the statement might drop or truncate a table, by itself or through a function or a trigger.</summary>
    public bool MayRemoveTable { get; init; }

    public RemovalScope RemovalScope { get; init; }

    /// <summary>Whether the statement runs procedural code, which might commit a part of its work.</summary>
    public bool IsProcedural => Kind is StatementKind.CodeBlock or StatementKind.ProcedureCall;

    /// <summary>
    /// Whether the statement is ordinary content of a transaction, such as an <c>UPDATE</c> or a <c>SAVEPOINT</c>. It is false for a
    /// setting, for <c>BEGIN</c>, <c>SET TRANSACTION</c>, <c>COMMIT</c> and <c>ROLLBACK</c>, and for a statement that cannot run in a
    /// transaction.
    /// </summary>
    public bool IsWorkInTransaction =>
        CanRunInTransaction && Kind != StatementKind.Setting && !Transaction.SetsUpTransaction && !Transaction.EndsTransaction;
}
