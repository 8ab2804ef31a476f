namespace Wrapper.Schemas.Linting;

/// <summary>A constraint that says nothing but that one column is not null.</summary>
/// <param name="IsValidated">Whether the existing rows have been checked against the constraint.</param>
public sealed record NotNullCheck(string ColumnName, bool IsValidated);

/// <summary>A table, view, index, type, function or other object, as far as the migrations that lint has read show it.</summary>
/// <param name="createdBy">Null if migrations only name the object, because a program made it or it is older than the folder.</param>
public sealed class KnownObject(SqlObjectKind kind, QualifiedName name, Migration? createdBy)
{
    public SqlObjectKind Kind { get; } = kind;

    public QualifiedName Name { get; set; } = name;

    public Migration? CreatedBy { get; } = createdBy;

    public bool IsTable => Kind == SqlObjectKind.Table;

    /// <summary>The known columns, by name.</summary>
    public Dictionary<string, KnownColumn> Columns { get; } = [];

    /// <summary>Whether <see cref="Columns"/> is complete. It is not complete if a query or another table supplied columns.</summary>
    public bool HasAllColumns { get; set; }

    /// <summary>The table's constraints of the form <c>CHECK (column IS NOT NULL)</c>, by the name of the constraint.</summary>
    public Dictionary<string, NotNullCheck> NotNullChecks { get; } = [];

    public bool IsPartitioned { get; set; }

    /// <summary>For an index, its table. Null for any other object, and for an index whose creation lint has not seen.</summary>
    public KnownObject? Table { get; set; }

    /// <summary>For a routine, its parameters. If several routines have one name, only the newest of them is known.</summary>
    public RoutineSignature? Signature { get; set; }

    public bool IsVolatileFunction { get; set; }

    public bool IsTriggerFunction { get; set; }

    public override string ToString() => Name.ToString();
}
