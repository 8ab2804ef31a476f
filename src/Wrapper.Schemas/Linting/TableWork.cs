namespace Wrapper.Schemas.Linting;

/// <summary>
/// A change for which the database might have to process every row of a table, which takes long on a large table. When <c>dbwrap lint</c>
/// finds such a change, the <see cref="LintRules"/> for the database engine decide whether the change blocks other queries and must be
/// reported.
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
