using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Repairing.PostgresNames;

namespace Wrapper.Postgres.Repairing;

/// <summary>Moves a sequence that is new, or was not in use, past the numbers that the rows have. It never moves one back.</summary>
internal sealed class SequenceRepair(SchemaDescription expected, SchemaDescription actual)
{
    public IEnumerable<Alteration> ForSequence(SchemaObject sequence) =>
        expected
            .Objects.Where(column => column.Kind == ObjectKind.Column && actual.Find(column.Label) is not null && Feeds(sequence, column))
            .SelectMany(column => CatchUp(sequence, column));

    /// <summary>For a column that gets its default or its identity back.</summary>
    public IEnumerable<Alteration> ForColumn(SchemaObject wanted, SchemaObject present) =>
        wanted.Has(SchemaProperty.Identity) && !present.Has(SchemaProperty.Identity) ? CatchUp(wanted, wanted)
        : wanted[SchemaProperty.Default] == present[SchemaProperty.Default] ? []
        : expected
            .Roots.Where(root => root.Kind == ObjectKind.Sequence && Feeds(root, wanted))
            .SelectMany(sequence => CatchUp(sequence, wanted));

    /// <summary>The catalog does not say what a function's body uses.</summary>
    private bool Feeds(SchemaObject sequence, SchemaObject column) =>
        sequence[SchemaProperty.OwnedBy] == column.Path
        || column
            .DependsOn.Select(expected.Find)
            .Any(needed =>
                needed?.Label == sequence.Label
                || (needed?.Kind is ObjectKind.Function or ObjectKind.Domain && needed.DependsOn.Contains(sequence.Label))
                || (needed?[SchemaProperty.Body] is { } body && Array.Exists(["'", "\"'"], end => body.Contains(sequence.Name + end)))
            );

    /// <param name="counter">The sequence, or the column that has one for its identity.</param>
    private IEnumerable<Alteration> CatchUp(SchemaObject counter, SchemaObject column)
    {
        if (PostgresAlterations.Items(counter[SchemaProperty.Options]) is not [var start, var step, ..])
        {
            yield break;
        }

        var (last, beyond) = step.Contains('-', StringComparison.Ordinal) ? ("min", "<=") : ("max", ">=");
        var (name, type) = (Quote(column.Name), expected.BaseType(column).Split('(')[0]);

        // In a text, such as INV-000123, the number is taken to be the last one.
        var value =
            type is "smallint" or "integer" or "bigint" or "numeric" ? $"{last}({name})::bigint"
            : type is "text" or "character varying" or "character" ? $"{last}(substring({name} FROM '([0-9]{{1,18}})[^0-9]*$')::bigint)"
            : null;
        var (sequence, position) =
            counter.Kind == ObjectKind.Sequence
                ? (Literal(counter.Qualified()), $"(SELECT last_value FROM {counter.Qualified()})")
                : ($"pg_get_serial_sequence({Literal(column.QualifiedParent())}, {Literal(column.Name)})", start.Split(' ')[^1]);
        if (value is not null)
        {
            yield return new(
                $"SELECT setval({sequence}, {value}) FROM {column.QualifiedParent()} HAVING {value} {beyond} {position}",
                Stage.Last
            );
        }
    }
}
