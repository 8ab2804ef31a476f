namespace Wrapper.Sqlite.Syntax;

/// <summary>
/// Determines the affinity of a column, which is the kind of value that SQLite prefers to store in the column. SQLite uses a column's
/// declared type only to choose this affinity. For example, <c>BIGINT</c> has the affinity "integer", and <c>VARCHAR(50)</c> has "text".
/// The rules, and their order, are those of SQLite's manual.
/// </summary>
internal static class Affinity
{
    /// <param name="type">The declared type. Null or empty for a column without a type.</param>
    public static string FromDeclaredType(string? type)
    {
        if (string.IsNullOrEmpty(type))
        {
            return "blob";
        }

        if (ContainsAny(type, "int"))
        {
            return "integer";
        }

        if (ContainsAny(type, "char", "clob", "text"))
        {
            return "text";
        }

        if (ContainsAny(type, "blob"))
        {
            return "blob";
        }

        // SQLite itself looks for these shortened forms of FLOAT and DOUBLE.
        return ContainsAny(type, "real", "floa", "doub") ? "real" : "numeric";
    }

    private static bool ContainsAny(string type, params string[] parts) =>
        parts.Any(part => type.Contains(part, StringComparison.OrdinalIgnoreCase));
}
