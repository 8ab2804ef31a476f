namespace Wrapper.Migrations.Sql.Operations;

/// <summary>
/// Describes a SQL statement that creates a database object. Tables, functions and procedures have derived types with more details. For
/// an index, see <see cref="CreateIndex"/>.
/// </summary>
public record CreateObject(SqlObjectKind Kind, QualifiedName Name) : Operation(Kind, Name)
{
    /// <summary>Whether an existing object of the same name stays as it is.</summary>
    public bool IfNotExists { get; init; }

    /// <summary>Whether an existing object of the same name gets the new definition.</summary>
    public bool OrReplace { get; init; }
}

/// <summary>What happens to a temporary table at each commit.</summary>
public enum OnCommitAction
{
    KeepRows,
    DeleteRows,
    DropTable,
}

/// <summary>Creates a table. If a query fills the new table, the statement also has a <see cref="WriteRows"/> operation.</summary>
public sealed record CreateTable(QualifiedName Name) : CreateObject(SqlObjectKind.Table, Name)
{
    public IReadOnlyList<ColumnDefinition> Columns { get; init; } = [];

    /// <summary>The constraints that are listed beside the columns, and not as a part of one column.</summary>
    public IReadOnlyList<ConstraintDefinition> Constraints { get; init; } = [];

    /// <summary>Whether <see cref="Columns"/> is complete. It is not complete if a query or another table supplies columns.</summary>
    public bool ListsAllColumns { get; init; }

    /// <summary>Whether the table keeps its rows in partitions.</summary>
    public bool IsPartitioned { get; init; }

    /// <summary>The parent table if the new table is a partition. Otherwise null.</summary>
    public QualifiedName? PartitionOf { get; init; }

    public OnCommitAction OnCommit { get; init; }
}

/// <summary>Creates a function or a procedure.</summary>
public sealed record CreateRoutine(SqlObjectKind Kind, QualifiedName Name) : CreateObject(Kind, Name)
{
    /// <summary>The routine's parameters, or null if the statement has no list of parameters.</summary>
    public RoutineSignature? Signature { get; init; }

    /// <summary>Whether the function can return a different value at each call.</summary>
    public bool IsVolatile { get; init; }

    /// <summary>Whether only triggers can call the function.</summary>
    public bool IsTriggerFunction { get; init; }
}

/// <summary>The parameters that a caller passes to a function or a procedure.</summary>
/// <param name="RequiredCount">How many of the parameters have no default.</param>
public sealed record RoutineSignature(IReadOnlyList<DataType> ParameterTypes, int RequiredCount);

/// <summary>Builds an index on a table.</summary>
/// <param name="Name">The name of the table.</param>
/// <param name="IndexName">The name of the index, which is in the table's schema. Null if the engine chooses the name.</param>
public sealed record CreateIndex(QualifiedName Name, string? IndexName) : Operation(SqlObjectKind.Table, Name)
{
    public bool IfNotExists { get; init; }

    public bool IsUnique { get; init; }

    /// <summary>Whether other sessions can go on writing to the table while the index is built.</summary>
    public bool IsConcurrent { get; init; }

    /// <summary>Whether the partitions of the table get no index.</summary>
    public bool ExcludesChildTables { get; init; }
}
