namespace Wrapper.Schemas.Linting;

/// <summary>
/// A change that might make the database process every row of a table. That is slow on a large table. <c>dbwrap lint</c> passes such a
/// change to the <see cref="LintRules"/> of the database engine. Those rules report the change if it blocks other queries.
/// </summary>
public abstract record TableWork
{
    /// <summary>Adding a column, for which each row might need a value or a check.</summary>
    public sealed record NewColumn(ColumnDefinition Definition) : TableWork;

    /// <summary>Checking every row against a new check constraint or foreign key.</summary>
    public sealed record ConstraintScan(bool IsForeignKey) : TableWork;

    /// <summary>Checking every row against a constraint that was added earlier as <c>NOT VALID</c>.</summary>
    public sealed record Validation : TableWork;

    /// <summary>Building the index for a new constraint, such as a primary key.</summary>
    public sealed record IndexBuild(ConstraintKind Kind) : TableWork;

    /// <summary>Copying every row into a new table that replaces the old table.</summary>
    public sealed record Copy : TableWork;
}
