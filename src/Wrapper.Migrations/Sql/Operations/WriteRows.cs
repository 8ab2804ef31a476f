namespace Wrapper.Migrations.Sql.Operations;

/// <summary>The ways in which a statement changes the rows of a table.</summary>
public enum RowChange
{
    Insert,
    Update,
    Delete,

    /// <summary>Inserts, updates or deletes each row, depending on whether the row matches a row of another table.</summary>
    Merge,
}

/// <summary>Inserts, updates or deletes rows of a table.</summary>
public sealed record WriteRows(RowChange Change, QualifiedName Name) : Operation(SqlObjectKind.Table, Name)
{
    /// <summary>Whether an update or a delete has no limit and no condition, or only a condition that is always true.</summary>
    public bool AffectsAllRows { get; init; }

    /// <summary>Whether the statement deletes the existing rows that have the same key as a row that it writes.</summary>
    public bool ReplacesConflictingRows { get; init; }

    /// <summary>Whether the write appears in parentheses inside a <c>WITH</c> clause, and so is not the statement's main work.</summary>
    public bool IsInWithClause { get; init; }

    /// <summary>How many bytes after the start of the statement the write begins.</summary>
    public int OffsetInStatement { get; init; }

    public bool MayAddRows => Change is RowChange.Insert or RowChange.Merge;

    public bool DeletesAllRows => Change == RowChange.Delete && AffectsAllRows;
}
