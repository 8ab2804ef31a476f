namespace Wrapper.Sqlite.Syntax;

internal static class Affinity
{
    /// <summary>All that a type means to SQLite.</summary>
    public static string Of(string? type)
    {
        return Has("int") ? "integer"
            : Has("char") || Has("clob") || Has("text") ? "text"
            : Has("blob") || string.IsNullOrEmpty(type) ? "blob"
            : Has("real") || Has("floa") || Has("doub") ? "real"
            : "numeric";

        bool Has(string part) => type?.Contains(part, StringComparison.OrdinalIgnoreCase) == true;
    }
}
