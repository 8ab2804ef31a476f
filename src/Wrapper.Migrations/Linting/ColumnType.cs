using System.Globalization;

namespace Wrapper.Migrations.Linting;

/// <summary>A type as it was written, in lower case.</summary>
internal sealed record ColumnType(string Text)
{
    public bool IsSerial => Text is "serial" or "bigserial" or "smallserial" or "serial2" or "serial4" or "serial8";

    /// <summary>All that a type means to SQLite.</summary>
    public string Affinity =>
        Has("int") ? "integer"
        : Has("char") || Has("clob") || Has("text") ? "text"
        : Has("blob") || Text.Length == 0 ? "blob"
        : Has("real") || Has("floa") || Has("doub") ? "real"
        : "numeric";

    /// <summary>Whether PostgreSQL changes to the other type without touching a row, and every old value still fits.</summary>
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

    private bool Has(string part) => Text.Contains(part, StringComparison.Ordinal);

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
