namespace Wrapper.Schemas.Dumps;

/// <summary>
/// A column of a <see cref="SeededTable"/>. If the migrations insert a different value into the column on every run,
/// <c>dbwrap squash</c> writes one of the column's two expressions into its script in place of that value.
/// </summary>
/// <param name="Name">The name, without quotes.</param>
/// <param name="Default">The SQL expression for the column's default, or null if the column has no default.</param>
/// <param name="RandomUuidExpression">The SQL expression that generates a random UUID, or null if the column's type is not UUID.</param>
public sealed record SeededColumn(string Name, string? Default, string? RandomUuidExpression = null)
{
    /// <summary>Whether the default might give other values each time the migrations run, as <c>random()</c> does.</summary>
    public bool HasVaryingDefault { get; init; }
}
