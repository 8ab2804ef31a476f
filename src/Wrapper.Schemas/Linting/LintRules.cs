namespace Wrapper.Schemas.Linting;

/// <summary>The words for a finding of the rule <see cref="LintRuleNames.SetNotNull"/> that differ between engines.</summary>
/// <param name="ExtraHarm">A clause, with its leading comma, that says what else the statement does. May be empty.</param>
public sealed record NotNullAdvice(string ExtraHarm, string Fix);

/// <summary>
/// One engine's part of lint. The shared checks find the changes that break the previous release of the application. An engine adds
/// what its types and keys mean, and which statements block a table for long. The defaults suit an engine on which no statement has
/// a less blocking form, so that there is no advice to give about locks.
/// </summary>
public abstract class LintRules(Engine engine)
{
    public Engine Engine => engine;

    /// <summary>Whether the previous release can also write through a view that has taken the old name of a table.</summary>
    public virtual bool WritesThroughViews => false;

    /// <summary>Counts the tokens in a SQL text that only this engine knows. See <see cref="EngineGuess"/>.</summary>
    public abstract int CountDialectHints(byte[] text);

    /// <summary>Checks an operation for which the shared checks have no rule, such as building an index.</summary>
    /// <param name="offset">Where the statement begins.</param>
    public virtual void CheckOperation(MigrationReview review, Operation operation, int offset) { }

    /// <summary>Checks work that is done for every row of a live table while the table is locked.</summary>
    public virtual void CheckTableWork(MigrationReview review, KnownObject table, TableWork work, int offset) { }

    public virtual void CheckDroppedIndex(MigrationReview review, KnownObject index, DropObject drop, int offset) { }

    /// <summary>Returns the column with what its type implies, such as a default.</summary>
    public virtual KnownColumn ApplyType(KnownColumn column) => column;

    /// <summary>Returns the column with what being in the primary key implies.</summary>
    /// <param name="isWholeKey">Whether the key has no other column.</param>
    public abstract KnownColumn ApplyPrimaryKey(KnownColumn column, bool isWholeKey);

    /// <summary>Whether every value of one type is a value of another type as it stands, with no conversion.</summary>
    public virtual bool FitsInto(DataType type, DataType otherType) => type == otherType;

    /// <summary>Says what harm the change of a column's type does. Returns null if the change is harmless.</summary>
    /// <param name="oldType">Null if no migration has shown the old type.</param>
    /// <param name="hasConversion">Whether the statement computes the new values with an expression.</param>
    public abstract string? DescribeTypeChange(DataType? oldType, DataType newType, bool hasConversion);

    public virtual NotNullAdvice AdviseOnNotNull(MigrationReview review, KnownColumn column) =>
        new(ExtraHarm: "", "Ship a release that writes no nulls first, and require the value in the one after.");
}
