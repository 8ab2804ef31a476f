using System.Globalization;
using System.Text.RegularExpressions;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the statements of a repair script that give a column another type. The script must never change a stored value without warning
/// the user.
/// </summary>
/// <remarks>
/// There are three kinds of conversion:
/// <list type="bullet">
/// <item>A conversion that keeps every value, such as a conversion to <c>text</c>, is simply made.</item>
/// <item>A conversion that might round values, such as <c>numeric</c> to <c>integer</c>, is marked as destructive.</item>
/// <item>
/// Any other conversion might change some values. For example, the text <c>007</c> becomes the number 7. The script first tests the rows,
/// and fails if a value would change.
/// </item>
/// </list>
/// </remarks>
internal static partial class ColumnTypeChange
{
    public static List<StagedStatement> BuildStatements(SchemaObject expectedColumn, SchemaObject actualColumn)
    {
        var oldType = actualColumn[SchemaProperty.Type] ?? "";
        var newType = expectedColumn[SchemaProperty.Type] ?? "";
        var alterType = AlterType(expectedColumn, newType);

        if (KeepsAllValues(oldType, newType))
        {
            return [new StagedStatement(alterType)];
        }

        if (MayRound(oldType, newType))
        {
            return [new StagedStatement(alterType, IsDestructive: true)];
        }

        var statements = TestThatValuesAreKept(expectedColumn, oldType, newType);
        statements.Add(new StagedStatement(alterType));
        return statements;
    }

    /// <summary>Writes a statement such as <c>ALTER TABLE public.users ALTER COLUMN age TYPE bigint USING age::bigint</c>.</summary>
    private static string AlterType(SchemaObject expectedColumn, string newType)
    {
        // An explicit cast to a type such as character varying(10) silently truncates a longer value. So the statement casts to text
        // instead. PostgreSQL then converts the text to the column's type itself, and reports a longer value as an error.
        var isArray = newType.EndsWith(']');
        var castType = IsCharacterType(newType) && !isArray ? "text" : newType;

        var name = PostgresNames.Quote(expectedColumn.Name);
        var collation = expectedColumn.OptionalClause(SchemaProperty.Collation, " COLLATE ");
        return $"ALTER TABLE {expectedColumn.ParentSqlName()} ALTER COLUMN {name} TYPE {newType}{collation} USING {name}::{castType}";
    }

    /// <summary>
    /// Writes statements that fail unless every value is the same after a conversion to the new type and back. The test is a constraint
    /// that is added and dropped at once. Unlike a query, a constraint sees all rows even if the table has row security policies.
    /// </summary>
    /// <example>
    /// <code>
    /// ALTER TABLE public.users ADD CONSTRAINT "converting zip keeps its values"
    ///   CHECK (zip::integer::text::character varying::text IS NOT DISTINCT FROM zip::text);
    /// ALTER TABLE public.users DROP CONSTRAINT "converting zip keeps its values";
    /// </code>
    /// </example>
    private static List<StagedStatement> TestThatValuesAreKept(SchemaObject column, string oldType, string newType)
    {
        // The value is converted back through text, because many pairs of types have no direct cast. Booleans are the exception: the text
        // 'true' cannot be read as a number, but there is a direct cast.
        var involvesBoolean = oldType == "boolean" || newType == "boolean";
        var castBack = involvesBoolean ? $"::{oldType}" : $"::text::{oldType}";

        var name = PostgresNames.Quote(column.Name);
        var isValueKept = $"{name}::{newType}{castBack}::text IS NOT DISTINCT FROM {name}::text";

        var alterTable = $"ALTER TABLE {column.ParentSqlName()}";
        var constraintName = PostgresNames.Quote($"converting {column.Name} keeps its values");
        return
        [
            new StagedStatement($"{alterTable} ADD CONSTRAINT {constraintName} CHECK ({isValueKept})"),
            new StagedStatement($"{alterTable} DROP CONSTRAINT {constraintName}"),
        ];
    }

    private static bool KeepsAllValues(string oldType, string newType)
    {
        // Two types that differ only in their schema are the same type, which has moved together with its extension.
        var isSameType = RemoveSchema(oldType) == RemoveSchema(newType);
        return isSameType || newType is "text" or "character varying";
    }

    private static bool MayRound(string oldType, string newType) =>
        TypeWithFractionsPattern().IsMatch(oldType) && !IsCharacterType(newType) && !KeepsAllFractionDigits(oldType, newType);

    /// <summary>Whether the new type keeps at least as many digits after the decimal point as the old type.</summary>
    private static bool KeepsAllFractionDigits(string oldType, string newType)
    {
        if (oldType == "real" && newType == "double precision")
        {
            return true;
        }

        var differOnlyInPrecision = PrecisionPattern().Replace(oldType, "") == PrecisionPattern().Replace(newType, "");
        return differOnlyInPrecision && CountFractionDigits(newType) >= CountFractionDigits(oldType);
    }

    /// <summary>Returns 2 for <c>numeric(8,2)</c>, 3 for <c>time(3)</c>, and <see cref="int.MaxValue"/> for a type with no limit.</summary>
    private static int CountFractionDigits(string type)
    {
        var match = PrecisionPattern().Match(type);
        return match.Success ? int.Parse(match.Groups["fractionDigits"].ValueSpan, CultureInfo.InvariantCulture) : int.MaxValue;
    }

    private static string RemoveSchema(string type) => type.Split('.')[^1];

    private static bool IsCharacterType(string type) => type.StartsWith("character", StringComparison.Ordinal);

    /// <summary>Matches the types whose values can have a fractional part. <c>time</c> also matches <c>timestamp</c>.</summary>
    [GeneratedRegex("^(numeric|real|double precision|money|time|interval)")]
    private static partial Regex TypeWithFractionsPattern();

    /// <summary>Matches a precision such as <c>(8,2)</c> or <c>(3)</c>.</summary>
    [GeneratedRegex(@"\((?:\d+,)?(?<fractionDigits>-?\d{1,4})\)")]
    private static partial Regex PrecisionPattern();
}
