namespace Wrapper.Migrations.Sql.Operations;

/// <summary>
/// One action of an <see cref="AlterTable"/> operation. For example, <c>ALTER TABLE t ADD a int, DROP b</c> has the actions
/// <see cref="AddColumn"/> and <see cref="DropColumn"/>. Actions that no part of dbwrap needs to know are left out.
/// </summary>
public abstract record TableAction
{
    /// <summary>The byte offset in the SQL file at which the action begins.</summary>
    public int Offset { get; init; }
}

public sealed record AddColumn(ColumnDefinition Column, bool IfNotExists) : TableAction;

/// <summary>An action on one existing column.</summary>
public abstract record ColumnAction(string ColumnName) : TableAction;

public sealed record DropColumn(string ColumnName) : ColumnAction(ColumnName);

public sealed record RenameColumn(string ColumnName, string NewName) : ColumnAction(ColumnName);

/// <param name="HasConversion">Whether the statement has an expression that computes each new value from the old value.</param>
public sealed record ChangeColumnType(string ColumnName, DataType NewType, bool HasConversion) : ColumnAction(ColumnName);

public sealed record SetNotNull(string ColumnName) : ColumnAction(ColumnName);

public sealed record DropNotNull(string ColumnName) : ColumnAction(ColumnName);

/// <summary>Adds a default or an identity to a column, so that an insert can leave the column out.</summary>
public sealed record SetDefault(string ColumnName) : ColumnAction(ColumnName);

/// <summary>Removes the default or the identity from a column.</summary>
public sealed record DropDefault(string ColumnName) : ColumnAction(ColumnName);

public sealed record AddConstraint(ConstraintDefinition Constraint) : TableAction;

public sealed record DropConstraint(string ConstraintName) : TableAction;

/// <summary>Checks the existing rows against a constraint that was added without that check.</summary>
public sealed record ValidateConstraint(string ConstraintName) : TableAction;

/// <summary>Changes how or where the table is stored, as <c>SET TABLESPACE</c> does. Every row is written again.</summary>
public sealed record ChangeStorage : TableAction;

/// <summary>Any other change to a column or a constraint. It changes no row, and it renames nothing that queries use.</summary>
public sealed record ChangeDefinition : TableAction;

/// <summary>Turns a partition into an independent table.</summary>
public sealed record DetachPartition(QualifiedName Partition, bool IsConcurrent) : TableAction;
