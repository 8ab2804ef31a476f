namespace Wrapper.Migrations.Sql.Operations;

/// <summary>The kinds of constraint that a table can have.</summary>
public enum ConstraintKind
{
    /// <summary>A kind that the analysis does not know.</summary>
    Other,
    PrimaryKey,
    Unique,
    ForeignKey,

    /// <summary>A condition that every row must meet.</summary>
    Check,

    /// <summary>An <c>EXCLUDE</c> constraint, which forbids two rows that conflict, such as two bookings that overlap.</summary>
    Exclusion,
}

/// <summary>A constraint of a table as a statement defines it, such as <c>CONSTRAINT positive CHECK (price > 0)</c>.</summary>
/// <param name="Name">Null if the engine chooses the name.</param>
public sealed record ConstraintDefinition(string? Name, ConstraintKind Kind)
{
    /// <summary>The columns of a primary key. The list is empty for every other kind.</summary>
    public IReadOnlyList<string> KeyColumns { get; init; } = [];

    /// <summary>The column's name, if the whole constraint is like <c>CHECK (column IS NOT NULL)</c>. Otherwise null.</summary>
    public string? NotNullColumn { get; init; }

    /// <summary>Whether the rows that are already in the table are left unchecked.</summary>
    public bool SkipsValidation { get; init; }

    /// <summary>Whether a key uses an index that exists already, so that no index has to be built.</summary>
    public bool UsesExistingIndex { get; init; }
}
