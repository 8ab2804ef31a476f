namespace Wrapper.Migrations.Sql.Operations;

/// <summary>A data type as a statement spells it, in lower case and with uniform spacing, such as <c>numeric(8,2)</c>.</summary>
/// <param name="Text">Empty for a column that is declared without a type.</param>
public sealed record DataType(string Text)
{
    public override string ToString() => Text;
}

/// <summary>How the database produces the values of a column by itself, other than from a default.</summary>
public enum ColumnGeneration
{
    None,

    /// <summary>Each new row gets the next number of a counter.</summary>
    Identity,

    /// <summary>An expression is computed whenever the column is read.</summary>
    VirtualExpression,

    /// <summary>An expression is computed whenever the row is written.</summary>
    StoredExpression,
}

/// <summary>A column as a statement defines it, such as <c>team int NOT NULL REFERENCES teams</c>.</summary>
public sealed record ColumnDefinition(string Name, DataType Type)
{
    /// <summary>
    /// Whether the definition itself forbids nulls. A NOT NULL that only follows from a primary key or from the type does not count.
    /// </summary>
    public bool IsNotNull { get; init; }

    /// <summary>Whether the column has a default other than null.</summary>
    public bool HasDefault { get; init; }

    /// <summary>The functions that the default calls, in the order in which they are written.</summary>
    public IReadOnlyList<QualifiedName> FunctionsInDefault { get; init; } = [];

    public ColumnGeneration Generation { get; init; }

    public bool IsPrimaryKey { get; init; }

    public bool IsUnique { get; init; }

    public bool HasForeignKey { get; init; }

    public bool HasCheck { get; init; }

    /// <summary>Whether the column's check is exactly <c>CHECK (column IS NOT NULL)</c>.</summary>
    public bool HasNotNullCheck { get; init; }
}
