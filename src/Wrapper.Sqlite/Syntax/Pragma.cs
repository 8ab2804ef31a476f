namespace Wrapper.Sqlite.Syntax;

/// <summary>
/// A parsed <c>PRAGMA</c> statement, such as <c>PRAGMA foreign_keys = ON</c>. The analysis of a statement lists what the statement does as
/// <see cref="Operation"/>s. A pragma is an operation on the database as a whole, so it names no object.
/// </summary>
/// <param name="PragmaName">The name in lower case, without a schema.</param>
/// <param name="Value">The first token of the value, without quotes. Null if the statement only reads the pragma.</param>
internal sealed record Pragma(string PragmaName, string? Value) : Operation(SqlObjectKind.Database, QualifiedName.None)
{
    public bool IsOn => Value?.ToUpperInvariant() is "ON" or "1" or "TRUE" or "YES";

    /// <summary>
    /// Whether the statement must run outside any transaction, because SQLite refuses or ignores it inside a transaction.
    /// </summary>
    public bool MustRunOutsideTransaction =>
        PragmaName == "wal_checkpoint" || (Value is not null && PragmaName is "journal_mode" or "synchronous" or "temp_store");

    /// <summary>Whether the pragma changes the database file, and not a setting of the connection.</summary>
    public bool WritesToDatabase =>
        PragmaName is "user_version" or "application_id" or "schema_version" or "optimize" or "incremental_vacuum";

    /// <summary>Reads <c>name</c>, <c>name = value</c> or <c>name(value)</c>. A schema in front of the name is dropped.</summary>
    /// <param name="reader">A reader that is positioned just after the word <c>PRAGMA</c>.</param>
    public static Pragma Read(TokenReader reader)
    {
        var qualifiedName = reader.ReadName();
        var name = qualifiedName?.Name ?? "";
        var hasValue = reader.Is('=') || reader.Is('(');
        if (!hasValue)
        {
            return new Pragma(name, Value: null);
        }

        reader.Advance();
        var value = reader.CurrentText.Trim('\'', '"');
        return new Pragma(name, value);
    }

    /// <summary>Returns the pragma that a statement sets. Returns null if the statement is not a PRAGMA, or has no value.</summary>
    public static Pragma? SetBy(StatementAnalysis analysis) =>
        analysis.Operations.OfType<Pragma>().FirstOrDefault(pragma => pragma.Value is not null);
}
