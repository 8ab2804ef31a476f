namespace Wrapper.Migrations.Sql.Operations;

/// <summary>
/// The name of a table or of another object, as the engine stores it: without quotes, and in lower case where the engine folds or
/// ignores case.
/// </summary>
/// <param name="Schema">Null if the SQL leaves the schema to the session's search path.</param>
public sealed record QualifiedName(string? Schema, string Name)
{
    /// <summary>Stands in where a statement names no object, as in a command that works on every table.</summary>
    public static QualifiedName None { get; } = new(null, "");

    /// <summary>Whether the name is known to mean a temporary object, which only the current session can see.</summary>
    public bool IsTemporary { get; init; }

    public override string ToString() => Schema is null ? Name : $"{Schema}.{Name}";
}
