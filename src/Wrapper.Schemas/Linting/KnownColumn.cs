namespace Wrapper.Schemas.Linting;

/// <summary>
/// What <c>dbwrap lint</c> knows about a column of a table. The linter has no database, so it knows only what the SQL of the migrations has
/// said so far.
/// </summary>
/// <param name="Type">The column's type, or null if the linter has not seen the column's definition.</param>
/// <param name="AddedBy">
/// The migration that added the column. It is null if no SQL migration did, for example because a shell script added the column or because
/// the column existed before the first migration.
/// </param>
public sealed record KnownColumn(string Name, DataType? Type, Migration? AddedBy)
{
    public bool IsNotNull { get; init; }

    /// <summary>
    /// Whether the database supplies a value when an INSERT omits the column: from a default, a sequence or an expression.
    /// </summary>
    public bool HasDefault { get; init; }

    /// <summary>Whether the column was defined with the constraint <c>CHECK (column IS NOT NULL)</c>.</summary>
    public bool HasNotNullCheck { get; init; }

    /// <summary>Whether every insert must give the column a value.</summary>
    public bool IsRequired => IsNotNull && !HasDefault;
}
