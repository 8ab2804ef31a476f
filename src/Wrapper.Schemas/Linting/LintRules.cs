namespace Wrapper.Schemas.Linting;

/// <summary>The parts of the message about <c>SET NOT NULL</c> that depend on the database engine.</summary>
/// <param name="ExtraHarm">Text that continues the message, such as ", which blocks reads and writes". It can be empty.</param>
/// <param name="Fix">The safe way to make the same change.</param>
public sealed record NotNullAdvice(string ExtraHarm, string Fix);

/// <summary>
/// The part of <c>dbwrap lint</c> that depends on the database engine. PostgreSQL and SQLite each have a subclass.
/// </summary>
/// <remarks>
/// The linter's general checks find changes that break the previous release of the application, which is still running during a migration.
/// A subclass adds facts about the engine's types and keys, and reports statements that lock a table for a long time. The <c>Check</c>
/// methods do nothing by default, which is right for an engine that offers no way to avoid such locks. Every <c>offset</c> is the position
/// in the migration file at which a finding is reported.
/// </remarks>
public abstract class LintRules(Engine engine)
{
    public Engine Engine => engine;

    /// <summary>
    /// Whether INSERT and UPDATE work on a simple view. If so, a table can be renamed safely by leaving a view under the old name.
    /// </summary>
    public virtual bool WritesThroughViews => false;

    /// <summary>
    /// Counts the words in a SQL text that only this engine uses, such as <c>JSONB</c> for PostgreSQL. See <see cref="EngineGuess"/>.
    /// </summary>
    public abstract int CountDialectHints(byte[] text);

    /// <summary>Checks an operation for which the general checks have no rule, such as building an index.</summary>
    public virtual void CheckOperation(MigrationReview review, Operation operation, int offset) { }

    /// <summary>Checks a change that makes the database process every row of a table that existed before this migration.</summary>
    public virtual void CheckTableWork(MigrationReview review, KnownObject table, TableWork work, int offset) { }

    public virtual void CheckDroppedIndex(MigrationReview review, KnownObject index, DropObject drop, int offset) { }

    /// <summary>
    /// Returns a copy of the column with the properties that its type implies. For example, <c>serial</c> implies a default.
    /// </summary>
    public virtual KnownColumn ApplyType(KnownColumn column) => column;

    /// <summary>Returns a copy of a key column with the properties that a primary key implies, such as NOT NULL.</summary>
    /// <param name="isWholeKey">Whether the key has no other column.</param>
    public abstract KnownColumn ApplyPrimaryKey(KnownColumn column, bool isWholeKey);

    /// <summary>
    /// Whether every value of <paramref name="type"/> is also a value of <paramref name="otherType"/>, with no conversion.
    /// </summary>
    public virtual bool FitsInto(DataType type, DataType otherType) => type == otherType;

    /// <summary>Says what harm the change of a column's type does. Returns null if the change is harmless.</summary>
    /// <param name="oldType">Null if the linter has not seen the column's definition.</param>
    /// <param name="hasConversion">Whether the statement computes the new values with an expression, as in <c>USING age::int</c>.</param>
    public abstract string? DescribeTypeChange(DataType? oldType, DataType newType, bool hasConversion);

    public virtual NotNullAdvice AdviseOnNotNull(MigrationReview review, KnownColumn column) =>
        new(ExtraHarm: "", "Ship a release that writes no nulls first, and require the value in the one after.");
}
