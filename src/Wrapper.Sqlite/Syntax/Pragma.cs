namespace Wrapper.Sqlite.Syntax;

/// <summary>A <c>PRAGMA</c> with a value.</summary>
internal sealed record Pragma(string Name, bool IsOn)
{
    public static Pragma? SetBy(SqlScript script, Statement statement) =>
        script.Read(statement) is var words && words.TryRead("PRAGMA") && words.ReadName() is { } name && (words.TryRead('=') || words.TryRead('('))
            ? new(name.Name, words.CurrentText.Trim('\'', '"').ToUpperInvariant() is "ON" or "1" or "TRUE" or "YES")
            : null;

    /// <summary>Whether a file asks for foreign keys, to have its deletes cascade, and nowhere needs them off.</summary>
    public static bool EnforcesKeys(SqlScript script)
    {
        var (isOn, hasWork) = (false, false);
        foreach (var statement in script.Statements)
        {
            if (SetBy(script, statement) is { Name: "foreign_keys" } pragma)
            {
                isOn = pragma.IsOn;
            }
            else if (script.KindOf(statement) == StatementKind.Plain)
            {
                var words = script.Read(statement);
                if (!isOn || words.TryRead("DROP", "TABLE") || (words.TryRead("ALTER") && words.SkipPast("RENAME", "TO")))
                {
                    return false;
                }

                hasWork = true;
            }
        }

        return hasWork || isOn;
    }
}
