using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the statements of a repair script that move a sequence past the numbers in the existing rows. They are needed if the sequence was
/// missing, or if a column did not use it for a while. Otherwise the sequence would return numbers that rows already have. A sequence is
/// never moved back.
/// </summary>
/// <example>
/// <code>
/// SELECT setval('public.users_id_seq', max(id)::bigint) FROM public.users
/// HAVING max(id)::bigint >= (SELECT last_value FROM public.users_id_seq)
/// </code>
/// </example>
internal sealed class SequenceRepair(SchemaDescription expectedSchema, SchemaDescription actualSchema)
{
    /// <summary>A regular expression for PostgreSQL that captures the last number in a text, such as 000123 in <c>INV-000123</c>.</summary>
    private const string LastNumberPattern = "([0-9]{1,18})[^0-9]*$";

    /// <summary>
    /// Writes the statements for a sequence that the script creates, one for each existing column that uses the sequence.
    /// </summary>
    public List<StagedStatement> AdvanceNewSequence(SchemaObject sequence)
    {
        var statements = new List<StagedStatement>();
        foreach (var expectedObject in expectedSchema.Objects)
        {
            var isExistingColumn = expectedObject.Kind == ObjectKind.Column && actualSchema.Contains(expectedObject);
            if (isExistingColumn && UsesSequence(expectedObject, sequence))
            {
                statements.AddRange(AdvancePastColumn(sequence, expectedObject));
            }
        }

        return statements;
    }

    /// <summary>Writes the statements for an existing column whose identity or default is restored by the script.</summary>
    public List<StagedStatement> AdvanceSequencesOfColumn(SchemaObject expectedColumn, SchemaObject actualColumn)
    {
        var getsIdentity = expectedColumn.Has(SchemaProperty.Identity) && !actualColumn.Has(SchemaProperty.Identity);
        if (getsIdentity)
        {
            return AdvancePastColumn(sequenceOrIdentityColumn: expectedColumn, expectedColumn);
        }

        if (expectedColumn[SchemaProperty.Default] == actualColumn[SchemaProperty.Default])
        {
            return [];
        }

        var statements = new List<StagedStatement>();
        foreach (var expectedObject in expectedSchema.TopLevelObjects)
        {
            if (expectedObject.Kind == ObjectKind.Sequence && UsesSequence(expectedColumn, expectedObject))
            {
                statements.AddRange(AdvancePastColumn(expectedObject, expectedColumn));
            }
        }

        return statements;
    }

    /// <summary>
    /// Whether a column gets its values from a sequence: directly, through a function, or through the default of a domain.
    /// </summary>
    private bool UsesSequence(SchemaObject column, SchemaObject sequence)
    {
        if (sequence[SchemaProperty.OwnedBy] == column.Path)
        {
            return true;
        }

        foreach (var dependency in expectedSchema.FindAll(column.DependsOn))
        {
            var isSequence = dependency.Label == sequence.Label;
            var isFunctionOrDomain = dependency.Kind is ObjectKind.Function or ObjectKind.Domain;
            var dependsOnSequence = isFunctionOrDomain && dependency.DependsOn.Contains(sequence.Label);
            if (isSequence || dependsOnSequence || BodyMentionsSequence(dependency, sequence))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// The catalog does not record what a function's quoted body uses. So this method searches the body for a string that ends with the
    /// sequence's name, as in <c>nextval('billing.numbers')</c> or <c>nextval('"Numbers"')</c>.
    /// </summary>
    private static bool BodyMentionsSequence(SchemaObject function, SchemaObject sequence)
    {
        var body = function[SchemaProperty.Body] ?? "";
        return body.Contains($"{sequence.Name}'", StringComparison.Ordinal)
            || body.Contains($"{sequence.Name}\"'", StringComparison.Ordinal);
    }

    /// <summary>Writes the statement for one sequence and one column. The list is empty if the column cannot contain a number.</summary>
    private List<StagedStatement> AdvancePastColumn(SchemaObject sequenceOrIdentityColumn, SchemaObject column)
    {
        // The first option is always the start, such as "START WITH 1". The second is the increment, such as "INCREMENT BY -1".
        var options = SqlList.Split(sequenceOrIdentityColumn[SchemaProperty.Options]);
        if (options.Count < 2)
        {
            return [];
        }

        var startValue = options[0].Split(' ')[^1];
        var isDescending = options[1].Contains('-', StringComparison.Ordinal);
        var lastUsedNumber = SelectLastUsedNumber(column, isDescending);
        if (lastUsedNumber is null)
        {
            return [];
        }

        var table = column.ParentSqlName();
        string sequenceName;
        string currentValue;
        if (sequenceOrIdentityColumn.Kind == ObjectKind.Sequence)
        {
            sequenceName = PostgresNames.Literal(sequenceOrIdentityColumn.SqlName());
            currentValue = $"(SELECT last_value FROM {sequenceOrIdentityColumn.SqlName()})";
        }
        else
        {
            // The script has just added the identity. PostgreSQL chooses the name of its sequence, and the sequence is at its start.
            sequenceName = $"pg_get_serial_sequence({PostgresNames.Literal(table)}, {PostgresNames.Literal(column.Name)})";
            currentValue = startValue;
        }

        var comparison = isDescending ? "<=" : ">=";
        var sql = $"SELECT setval({sequenceName}, {lastUsedNumber}) FROM {table} HAVING {lastUsedNumber} {comparison} {currentValue}";
        return [new StagedStatement(sql, RepairStage.Finish)];
    }

    /// <summary>
    /// Writes an expression such as <c>max(id)::bigint</c>. Returns null if the column's type is neither a number nor text.
    /// </summary>
    private string? SelectLastUsedNumber(SchemaObject column, bool isDescending)
    {
        var aggregate = isDescending ? "min" : "max";
        var name = PostgresNames.Quote(column.Name);
        return expectedSchema.GetBaseTypeName(column) switch
        {
            "smallint" or "integer" or "bigint" or "numeric" => $"{aggregate}({name})::bigint",
            "text" or "character varying" or "character" => $"{aggregate}(substring({name} FROM '{LastNumberPattern}')::bigint)",
            _ => null,
        };
    }
}
