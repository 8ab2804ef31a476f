using Wrapper.Migrations.Sql.Lexing;

namespace Wrapper.Migrations.Sql.Statements;

/// <summary>How long a <see cref="SessionEffect"/> lasts.</summary>
public enum Lifetime
{
    Transaction,
    Session,
}

/// <summary>Replaces one token of a script with an ASCII text that is no longer than the token.</summary>
public readonly record struct TokenReplacement(Token Token, string Text);

/// <summary>
/// Session state that a statement creates, such as a temporary table, a lock or a setting. The database does not store this state
/// permanently. It can be lost when dbwrap commits a file in several parts, or resumes the file in a new session. dbwrap must know whether
/// a later statement still needs the state.
/// </summary>
/// <param name="Description">How a message names the effect, such as "this lock".</param>
public sealed record SessionEffect(string Description, Lifetime Lifetime)
{
    /// <summary>The name by which later statements refer to what was set up. Null if it has no name.</summary>
    public string? Name { get; init; }

    /// <summary>Returns whether a later statement of the same script might need the effect.</summary>
    public Func<Statement, bool> IsNeededBy { get; init; } = _ => true;

    /// <summary>
    /// Whether the file produces the same result without the effect, as with a timeout. dbwrap runs the file even if such an effect gets
    /// lost.
    /// </summary>
    public bool IsDispensable { get; init; }

    /// <summary>Whether the statement only sets up this effect. It is then safe to run the statement again in a new session.</summary>
    public bool IsRepeatable { get; init; }

    /// <summary>
    /// The edits that make the effect last for the whole session. An example is removing <c>LOCAL</c> from <c>SET LOCAL</c>. The list is
    /// empty if no such edit exists.
    /// </summary>
    public IReadOnlyList<TokenReplacement> SessionWideRewrite { get; init; } = [];
}
