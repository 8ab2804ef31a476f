using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

internal enum Deed
{
    Create,
    CreateTemporary,

    /// <summary>Creates a view or a routine.</summary>
    Define,
    Rename,
    Alter,
    DropColumn,
    Drop,
    DropSchema,
    Truncate,
    DeleteAll,

    /// <summary>Fills the table from the event's sources.</summary>
    Copy,

    /// <summary>Fills tables through SQL that is put together as it runs.</summary>
    CopyUnseen,
}

/// <summary>What a statement does to a table, as far as its text tells.</summary>
internal sealed record TableEvent(Statement Statement, Deed Deed, QualifiedName Table)
{
    /// <summary>Stands for the table of a statement that has none.</summary>
    public static readonly QualifiedName Nowhere = new(null, "");

    public int At => Statement.Start;

    public QualifiedName? NewName { get; init; }

    /// <summary>The tables and views that it reads, and the routines that it calls.</summary>
    public IReadOnlyList<QualifiedName> Sources { get; init; } = [];

    /// <summary>It stands in a DO block, and so may not happen.</summary>
    public bool IsInBlock { get; init; }

    public bool Removes => Deed is Deed.Drop or Deed.Truncate;

    public bool TakesRows => Removes || Deed is Deed.DropSchema or Deed.DeleteAll;
}
