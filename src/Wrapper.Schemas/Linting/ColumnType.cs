using System.Globalization;

namespace Wrapper.Schemas.Linting;

/// <summary>A type as it was written, in lower case.</summary>
public sealed record ColumnType(string Text)
{
    /// <summary>Whether every value of this type is one of the other as it stands.</summary>
    public bool WidensTo(ColumnType other) =>
        (Parse(), other.Parse()) switch
        {
            var (from, to) when from.Name == to.Name && from.Sizes.SequenceEqual(to.Sizes) => true,
            (("varchar" or "text", _), ("varchar" or "text", [])) or (("numeric", _), ("numeric", [])) => true,
            (("varchar", [var from]), ("varchar", [var to])) => to >= from,
            (("numeric", [var from, .. var scale]), ("numeric", [var to, .. var newScale])) => to >= from && scale.Sum() == newScale.Sum(),
            _ => false,
        };

    public override string ToString() => Text;

    private static string Canonical(string name) =>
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

    private (string Name, long[] Sizes) Parse()
    {
        if (Text.Split('(', ')') is not [var before, var inside, var after])
        {
            return (Canonical(Text), []);
        }

        var sizes = Array.ConvertAll(inside.Split(','), size =>
            int.TryParse(size, CultureInfo.InvariantCulture, out var number) ? number : -1L
        );
        return sizes.Contains(-1) ? (Text, []) : (Canonical(before + after), sizes);
    }
}
