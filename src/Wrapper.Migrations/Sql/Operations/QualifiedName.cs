namespace Wrapper.Migrations.Sql.Operations;

/// <summary>
/// The name of a table or of another object, as the database stores it: without quotes, and in lower case unless the case matters to the
/// database.
/// </summary>
/// <param name="Schema">Null if the SQL names no schema, as in <c>DROP TABLE users</c>.</param>
public sealed record QualifiedName(string? Schema, string Name)
{
    /// <summary>The name to use if a statement names no object, as in a command that works on every table.</summary>
    public static QualifiedName None { get; } = new(null, "");

    /// <summary>Whether the name is known to mean a temporary object, which only the current session can see.</summary>
    public bool IsTemporary { get; init; }

    public override string ToString() => Schema is null ? Name : $"{Schema}.{Name}";
}
