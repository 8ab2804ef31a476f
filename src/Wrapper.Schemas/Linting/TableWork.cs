namespace Wrapper.Schemas.Linting;

/// <summary>
/// Something that a migration may have to do for every row of a table. The shared checks find such work, and the engine's
/// <see cref="LintRules"/> decide whether the work blocks the table's users.
/// </summary>
public abstract record TableWork
{
    /// <summary>Adding a column, for which each row may need a value or a check.</summary>
    public sealed record NewColumn(ColumnDefinition Definition) : TableWork;

    /// <summary>Checking every row against a new check constraint or foreign key.</summary>
    public sealed record ConstraintScan(bool IsForeignKey) : TableWork;

    /// <summary>Checking every row against a constraint that was added earlier without that check.</summary>
    public sealed record Validation : TableWork;

    /// <summary>Building the index of a new constraint.</summary>
    public sealed record IndexBuild(ConstraintKind Kind) : TableWork;

    /// <summary>Copying every row into a new table that takes the table's place.</summary>
    public sealed record Copy : TableWork;
}
