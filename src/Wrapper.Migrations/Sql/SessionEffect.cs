namespace Wrapper.Migrations.Sql;

public enum Lifetime
{
    Transaction,
    Session,
}

/// <summary>Something that a statement sets up for later ones, and that the database does not store.</summary>
/// <param name="What">As a message names it, such as "this lock".</param>
public sealed record SessionEffect(string What, Lifetime Lifetime)
{
    /// <summary>By which later statements refer to it.</summary>
    public string? Name { get; init; }

    public Func<Statement, bool> IsNeededBy { get; init; } = _ => true;

    /// <summary>It is kept where that is possible, and no reason to refuse a file.</summary>
    public bool IsDispensable { get; init; }

    /// <summary>The statement does nothing else, so a new session may run it again.</summary>
    public bool IsRepeatable { get; init; }

    /// <summary>The tokens to overwrite so that it lasts for the session, each with a text that is no longer.</summary>
    public IReadOnlyList<(Token Token, string Text)> Prolongation { get; init; } = [];
}
