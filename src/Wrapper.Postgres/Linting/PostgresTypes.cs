using System.Globalization;

namespace Wrapper.Postgres.Linting;

/// <summary>
/// What <c>dbwrap lint</c> knows about PostgreSQL's data types: their aliases, such as <c>int4</c> for <c>integer</c>, and which changes of
/// a column's type need no rewrite of the table.
/// </summary>
internal static class PostgresTypes
{
    /// <summary>Whether the type is an integer whose default comes from a sequence.</summary>
    public static bool IsSerial(DataType? type) =>
        type?.Text is "serial" or "bigserial" or "smallserial" or "serial2" or "serial4" or "serial8";

    /// <summary>
    /// Whether a column can be changed from <paramref name="type"/> to <paramref name="otherType"/> without rewriting its rows. For
    /// example, <c>varchar(50)</c> fits into <c>text</c>. But <c>integer</c> does not fit into <c>bigint</c>, which is stored differently.
    /// </summary>
    public static bool FitsInto(DataType type, DataType otherType)
    {
        var source = Parse(type);
        var target = Parse(otherType);
        if (source.Name == target.Name && source.Sizes.SequenceEqual(target.Sizes))
        {
            return true;
        }

        var areBothText = (source.Name is "varchar" or "text") && (target.Name is "varchar" or "text");
        var areBothNumeric = source.Name == "numeric" && target.Name == "numeric";
        if (!areBothText && !areBothNumeric)
        {
            return false;
        }

        // A type without a size, such as text or plain numeric, has no limit.
        if (target.Sizes.Count == 0)
        {
            return true;
        }

        // The first size is the length or the precision. The second is the scale of a numeric, which must stay the same.
        var hasSameScale = source.Sizes.ElementAtOrDefault(1) == target.Sizes.ElementAtOrDefault(1);
        return source.Sizes.Count > 0 && source.Sizes[0] <= target.Sizes[0] && hasSameScale;
    }

    /// <summary>Splits <c>decimal(8,2)</c> into the name <c>numeric</c> and the sizes 8 and 2.</summary>
    private static ParsedType Parse(DataType type)
    {
        // A type with sizes has three parts: the text before, inside and after the parentheses.
        var parts = type.Text.Split('(', ')');
        if (parts.Length != 3)
        {
            return new ParsedType(ToUsualName(type.Text), Sizes: []);
        }

        var sizes = new List<int>();
        foreach (var sizeText in parts[1].Split(','))
        {
            if (!int.TryParse(sizeText, CultureInfo.InvariantCulture, out var size))
            {
                // The parentheses contain no size, as in geometry(point). The whole text is then used as the name.
                return new ParsedType(type.Text, Sizes: []);
            }

            sizes.Add(size);
        }

        // The name can continue after the sizes, as in "timestamp(3) with time zone".
        return new ParsedType(ToUsualName(parts[0] + parts[2]), sizes);
    }

    private static string ToUsualName(string name) =>
        name switch
        {
            "character varying" => "varchar",
            "decimal" => "numeric",
            "int" or "int4" or "serial" or "serial4" => "integer",
            "int8" or "bigserial" or "serial8" => "bigint",
            "int2" or "smallserial" or "serial2" => "smallint",
            "bool" => "boolean",
            "float8" => "double precision",
            "float4" => "real",
            "timestamp with time zone" => "timestamptz",
            "timestamp without time zone" => "timestamp",
            _ => name,
        };

    private sealed record ParsedType(string Name, IReadOnlyList<int> Sizes);
}
