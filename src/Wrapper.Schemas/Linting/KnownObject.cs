namespace Wrapper.Schemas.Linting;

/// <summary>A constraint of the form <c>CHECK (email IS NOT NULL)</c>, with no further condition.</summary>
/// <param name="IsValidated">Whether the existing rows have been checked against the constraint.</param>
public sealed record NotNullCheck(string ColumnName, bool IsValidated);

/// <summary>
/// What <c>dbwrap lint</c> knows about a table, a view, a function or another database object. The linter has no database, so it knows only
/// what the SQL of the migrations has said so far.
/// </summary>
/// <param name="createdBy">
/// The migration that created the object. It is null if the linter has seen no CREATE statement, for example because a shell script created
/// the object or because the object existed before the first migration.
/// </param>
public sealed class KnownObject(SqlObjectKind kind, QualifiedName name, Migration? createdBy)
{
    public SqlObjectKind Kind { get; } = kind;

    public QualifiedName Name { get; set; } = name;

    public Migration? CreatedBy { get; } = createdBy;

    public bool IsTable => Kind == SqlObjectKind.Table;

    /// <summary>The known columns, by name.</summary>
    public Dictionary<string, KnownColumn> Columns { get; } = [];

    /// <summary>
    /// Whether <see cref="Columns"/> is complete. For example, the linter does not know the columns of a table that <c>CREATE TABLE ... AS
    /// SELECT</c> has created.
    /// </summary>
    public bool HasAllColumns { get; set; }

    /// <summary>The table's constraints of the form <c>CHECK (column IS NOT NULL)</c>, by the name of the constraint.</summary>
    public Dictionary<string, NotNullCheck> NotNullChecks { get; } = [];

    public bool IsPartitioned { get; set; }

    /// <summary>For an index, its table. Null for any other object, or if the linter has not seen the <c>CREATE INDEX</c>.</summary>
    public KnownObject? Table { get; set; }

    /// <summary>The parameters of a function or a procedure. Of several overloads, the linter remembers only the newest.</summary>
    public RoutineSignature? Signature { get; set; }

    /// <summary>Whether the object is a function that can return a different value on every call, as <c>random()</c> does.</summary>
    public bool IsVolatileFunction { get; set; }

    public bool IsTriggerFunction { get; set; }

    public override string ToString() => Name.ToString();
}
