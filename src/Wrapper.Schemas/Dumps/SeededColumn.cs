namespace Wrapper.Schemas.Dumps;

/// <summary>
/// A column of a table into which the migrations have inserted rows (a <see cref="SeededTable"/>). <c>dbwrap squash</c> writes those rows
/// into one script that replaces the migrations. If a value differs on every run, as a random token does, the script has
/// <paramref name="Default"/> or <paramref name="RandomUuidExpression"/> in place of that value.
/// </summary>
/// <param name="Name">The name, without quotes.</param>
/// <param name="Default">The SQL expression for the column's default, or null if the column has no default.</param>
/// <param name="RandomUuidExpression">The SQL expression that generates a random UUID, or null if the column's type is not UUID.</param>
public sealed record SeededColumn(string Name, string? Default, string? RandomUuidExpression = null)
{
    /// <summary>Whether the default might give other values each time the migrations run, as <c>random()</c> does.</summary>
    public bool HasVaryingDefault { get; init; }
}
