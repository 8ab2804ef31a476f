using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the <c>ALTER SEQUENCE</c> statements of a repair script. They change a sequence's type, its options and its owning column. The
/// sequence's current value is handled by <see cref="SequenceRepair"/>. The actual sequence is the sequence in the database. The expected
/// sequence is what the migrations should have produced.
/// </summary>
internal static class SequenceAlterations
{
    /// <summary>
    /// Writes the statements that set the expected type and options, and that release the sequence from a wrong owning column. The caller
    /// sets the right owning column with <see cref="SetOwningColumn"/>.
    /// </summary>
    /// <example><c>ALTER SEQUENCE public.numbers AS bigint START WITH 1 INCREMENT BY 10 ...</c></example>
    public static List<StagedStatement> Alter(
        SchemaObject expectedSequence,
        SchemaObject actualSequence,
        IReadOnlyList<string> changedProperties
    )
    {
        var alterSequence = $"ALTER SEQUENCE {expectedSequence.SqlName()}";
        var statements = new List<StagedStatement>();

        var hasTypeOrOptionsChanged = changedProperties.Any(property => property != SchemaProperty.OwnedBy);
        if (hasTypeOrOptionsChanged)
        {
            var options = PostgresDefinitions.FormatSequenceOptions(expectedSequence);
            statements.Add(new StagedStatement($"{alterSequence} AS {expectedSequence[SchemaProperty.Type]} {options}"));
        }

        // The sequence is released before anything is dropped. Dropping the wrong owning column would otherwise drop the sequence too.
        var hasWrongOwningColumn = changedProperties.Contains(SchemaProperty.OwnedBy) && actualSequence.Has(SchemaProperty.OwnedBy);
        if (hasWrongOwningColumn)
        {
            statements.Add(new StagedStatement($"{alterSequence} OWNED BY NONE", RepairStage.Prepare));
        }

        return statements;
    }

    /// <summary>
    /// Writes the statement that gives a sequence its owning column. The list is empty if no column should own the sequence.
    /// </summary>
    /// <example><c>ALTER SEQUENCE public.users_id_seq OWNED BY public.users.id</c></example>
    public static List<StagedStatement> SetOwningColumn(SchemaObject sequence, SchemaDescription expectedSchema)
    {
        var column = expectedSchema.FindOwningColumn(sequence);
        if (column is null)
        {
            return [];
        }

        var sql = $"ALTER SEQUENCE {sequence.SqlName()} OWNED BY {column.ParentSqlName()}.{PostgresNames.Quote(column.Name)}";
        return [new StagedStatement(sql, RepairStage.Configure)];
    }
}
