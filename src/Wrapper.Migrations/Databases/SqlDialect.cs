namespace Wrapper.Migrations.Databases;

public enum SqlDialect
{
    Postgres,
    Sqlite,
}

public static class SqlQuoting
{
    public static string Identifier(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <summary>For the few statements that take no parameters.</summary>
    public static string Literal(this SqlDialect dialect, string text)
    {
        var quoted = $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";
        return dialect == SqlDialect.Postgres && text.Contains('\\', StringComparison.Ordinal)
            ? "E" + quoted.Replace("\\", "\\\\", StringComparison.Ordinal)
            : quoted;
    }

    public static string Choose(this SqlDialect dialect, string postgres, string sqlite) =>
        dialect == SqlDialect.Postgres ? postgres : sqlite;
}
