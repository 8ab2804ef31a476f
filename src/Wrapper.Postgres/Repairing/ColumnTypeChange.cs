using System.Text.RegularExpressions;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Repairing.PostgresNames;

namespace Wrapper.Postgres.Repairing;

/// <summary>The statements that give a column another type.</summary>
internal static partial class ColumnTypeChange
{
    public static IEnumerable<Alteration> Of(SchemaObject wanted, SchemaObject present)
    {
        var (from, to, name) = (present[SchemaProperty.Type] ?? "", wanted[SchemaProperty.Type] ?? "", Quote(wanted.Name));
        var alter = $"ALTER TABLE {wanted.QualifiedParent()}";

        // A type of the same name has moved with its extension.
        var keepsAll = from.Split('.')[^1] == to.Split('.')[^1] || to is "text" or "character varying";
        var rounds =
            !keepsAll && HasFractions().IsMatch(from) && !to.StartsWith("character", StringComparison.Ordinal) && !Widens(from, to);

        // Any other cast may still change a value, as from the text 007 to a number. A check sees all rows, whatever the policies.
        if (!keepsAll && !rounds)
        {
            var check = Quote($"converting {wanted.Name} keeps its values");
            var back = from == "boolean" || to == "boolean" ? from : $"text::{from}";
            yield return new($"{alter} ADD CONSTRAINT {check} CHECK ({name}::{to}::{back}::text IS NOT DISTINCT FROM {name}::text)");
            yield return new($"{alter} DROP CONSTRAINT {check}");
        }

        // Without the length in the cast, a value that is too long is an error and is not cut short.
        var cast = to.StartsWith("character", StringComparison.Ordinal) && !to.EndsWith(']') ? "text" : to;
        yield return new(
            $"{alter} ALTER COLUMN {name} TYPE {to}{wanted.Clause(SchemaProperty.Collation, " COLLATE ")} USING {name}::{cast}",
            IsDestructive: rounds
        );
    }

    /// <summary>Whether only a limit on the digits differs, and none after the point are lost.</summary>
    private static bool Widens(string from, string to)
    {
        static int Scale(string type) =>
            Digits().Match(type) is { Success: true } limit ? int.Parse(limit.Groups[1].ValueSpan, null) : int.MaxValue;

        return (from, to) is ("real", "double precision")
            || (Digits().Replace(from, "") == Digits().Replace(to, "") && Scale(to) >= Scale(from));
    }

    [GeneratedRegex("^(numeric|real|double precision|money|time|interval)")]
    private static partial Regex HasFractions();

    [GeneratedRegex(@"\((?:\d+,)?(-?\d{1,4})\)")]
    private static partial Regex Digits();
}
