namespace Wrapper.Sqlite.Syntax;

/// <summary>The operation of a <c>PRAGMA</c> statement, such as <c>PRAGMA foreign_keys = ON</c>.</summary>
/// <param name="PragmaName">The name in lower case, without a schema.</param>
/// <param name="Value">The first token of the value, without quotes. Null if the statement only reads the pragma.</param>
internal sealed record Pragma(string PragmaName, string? Value) : Operation(SqlObjectKind.Database, QualifiedName.None)
{
    public bool IsOn => Value?.ToUpperInvariant() is "ON" or "1" or "TRUE" or "YES";

    /// <summary>Whether SQLite refuses or ignores the statement inside a transaction.</summary>
    public bool NeedsOwnTransaction =>
        PragmaName == "wal_checkpoint" || (Value is not null && PragmaName is "journal_mode" or "synchronous" or "temp_store");

    /// <summary>Whether the pragma changes the database file, and not a setting of the connection.</summary>
    public bool WritesToDatabase =>
        PragmaName is "user_version" or "application_id" or "schema_version" or "optimize" or "incremental_vacuum";

    /// <param name="reader">A cursor after the word <c>PRAGMA</c>.</param>
    public static Pragma Read(TokenReader reader)
    {
        var name = reader.ReadName()?.Name ?? "";
        var hasValue = reader.TryRead('=') || reader.TryRead('(');
        return new Pragma(name, hasValue ? reader.CurrentText.Trim('\'', '"') : null);
    }

    /// <summary>Returns the pragma to which a statement gives a value, or null if the statement gives no pragma a value.</summary>
    public static Pragma? SetBy(StatementAnalysis analysis) =>
        analysis.Operations.OfType<Pragma>().FirstOrDefault(pragma => pragma.Value is not null);
}
