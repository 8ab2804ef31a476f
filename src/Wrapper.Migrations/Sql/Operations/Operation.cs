namespace Wrapper.Migrations.Sql.Operations;

/// <summary>
/// One thing that a statement does to one database object. A statement can have several operations: <c>DROP TABLE a, b</c> has two
/// of the type <see cref="DropObject"/>. A database engine is allowed to derive further operation types. Code outside that engine's
/// project ignores them.
/// </summary>
/// <param name="Kind">The kind of the object that <paramref name="Name"/> names.</param>
public abstract record Operation(SqlObjectKind Kind, QualifiedName Name);

/// <summary>Drops an object.</summary>
public sealed record DropObject(SqlObjectKind Kind, QualifiedName Name) : Operation(Kind, Name)
{
    public bool IfExists { get; init; }

    /// <summary>Whether the objects that depend on the object are dropped with it.</summary>
    public bool Cascades { get; init; }

    /// <summary>Whether an index is dropped without blocking the users of its table.</summary>
    public bool IsConcurrent { get; init; }

    /// <summary>
    /// The parameters that select one of several functions or procedures with the same name. Null if the statement lists none.
    /// </summary>
    public RoutineSignature? Signature { get; init; }
}

/// <summary>Renames an object, or moves the object to another schema.</summary>
public sealed record RenameObject(SqlObjectKind Kind, QualifiedName Name, QualifiedName NewName) : Operation(Kind, Name);

/// <summary>Renames one value of an enumerated type.</summary>
/// <param name="Value">The old value as it is written, with its quotes.</param>
public sealed record RenameEnumValue(QualifiedName Name, string Value) : Operation(SqlObjectKind.Type, Name);

/// <summary>Changes the columns, constraints or options of a table, or of a similar object such as a view.</summary>
public sealed record AlterTable(SqlObjectKind Kind, QualifiedName Name, IReadOnlyList<TableAction> Actions) : Operation(Kind, Name)
{
    public bool IfExists { get; init; }
}

/// <summary>Removes all rows of a table by discarding the table's storage.</summary>
public sealed record TruncateTable(QualifiedName Name) : Operation(SqlObjectKind.Table, Name)
{
    /// <summary>Whether the tables with a foreign key to the table are truncated too.</summary>
    public bool Cascades { get; init; }

    /// <summary>Whether the tables that inherit from the table keep their rows.</summary>
    public bool ExcludesChildTables { get; init; }
}

/// <summary>Copies a table's rows to new storage, to sort or to compact them, as <c>CLUSTER</c> and <c>VACUUM FULL</c> do.</summary>
/// <param name="Name">The first table that the statement names, or <see cref="QualifiedName.None"/> if it works on all tables.</param>
public sealed record RewriteTable(QualifiedName Name) : Operation(SqlObjectKind.Table, Name);

/// <summary>Builds existing indexes again.</summary>
/// <param name="Name">The index, or the table or schema that has the indexes. <see cref="QualifiedName.None"/> if none is named.</param>
/// <param name="IsConcurrent">Whether other sessions can go on writing meanwhile.</param>
public sealed record RebuildIndexes(QualifiedName Name, bool IsConcurrent) : Operation(SqlObjectKind.Index, Name);
