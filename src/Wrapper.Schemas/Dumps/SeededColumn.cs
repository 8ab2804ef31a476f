namespace Wrapper.Schemas.Dumps;

/// <summary>
/// A column of a table into which the migrations have inserted rows (a <see cref="SeededTable"/>). <c>dbwrap squash</c> writes those rows
/// into one script that replaces the migrations. Some values differ on every run, such as random tokens. The script replaces them with
/// <paramref name="Default"/> or <paramref name="RandomUuidExpression"/>.
/// </summary>
/// <param name="Name">The name, without quotes.</param>
/// <param name="Default">The SQL expression for the column's default, or null if the column has no default.</param>
/// <param name="RandomUuidExpression">The SQL expression that generates a random UUID, or null if the column's type is not UUID.</param>
public sealed record SeededColumn(string Name, string? Default, string? RandomUuidExpression = null)
{
    /// <summary>Whether the default might produce different values each time the migrations run, as <c>random()</c> does.</summary>
    public bool HasVaryingDefault { get; init; }
}
