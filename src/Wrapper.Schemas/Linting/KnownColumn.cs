namespace Wrapper.Schemas.Linting;

/// <summary>A column of a <see cref="KnownObject"/>, as far as the migrations that lint has read show it.</summary>
/// <param name="Type">Null if no migration has shown the column's definition.</param>
/// <param name="AddedBy">Null if the column is older than the migrations, or if a program added it.</param>
public sealed record KnownColumn(string Name, DataType? Type, Migration? AddedBy)
{
    public bool IsNotNull { get; init; }

    /// <summary>Whether an insert that leaves the column out gets a value, from a default, a sequence or an expression.</summary>
    public bool HasDefault { get; init; }

    /// <summary>Whether the column was defined with the constraint <c>CHECK (column IS NOT NULL)</c>.</summary>
    public bool HasNotNullCheck { get; init; }

    /// <summary>Whether every insert must give the column a value.</summary>
    public bool IsRequired => IsNotNull && !HasDefault;
}
