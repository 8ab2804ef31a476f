namespace Wrapper.Migrations.Sql.Lexing;

/// <summary>
/// The engine-specific rules for splitting SQL into tokens and for reading names. Each engine has one instance. The defaults are those of
/// the SQL standard.
/// </summary>
public sealed record LexicalRules
{
    public static LexicalRules Standard { get; } = new();

    /// <summary>Whether block comments nest. If not, the first <c>*/</c> closes a comment, and so does the end of the file.</summary>
    public bool NestsComments { get; init; } = true;

    /// <summary>Whether a carriage return ends a <c>--</c> comment, as a line feed does.</summary>
    public bool EndsLinesAtCarriageReturn { get; init; }

    /// <summary>Whether <c>E'a\n'</c> is a string in which a backslash escapes the next character.</summary>
    public bool HasEscapeStrings { get; init; }

    /// <summary>Whether <c>$tag$text$tag$</c> is a string.</summary>
    public bool HasDollarQuotes { get; init; }

    /// <summary>Whether <c>U&amp;"gr\00F6\00DFe"</c> is a name in which characters are given by their codes.</summary>
    public bool HasUnicodeEscapedNames { get; init; }

    /// <summary>Whether <c>`users`</c> is a name.</summary>
    public bool HasBacktickNames { get; init; }

    /// <summary>Whether <c>[users]</c> is a name.</summary>
    public bool HasBracketNames { get; init; }

    /// <summary>Whether the string <c>'users'</c> counts as a name in a place where only a name is allowed.</summary>
    public bool AcceptsStringsAsNames { get; init; }

    /// <summary>Whether <c>"Users"</c> and <c>users</c> are the same name. The case of a name without quotes never matters.</summary>
    public bool IgnoresCaseOfQuotedNames { get; init; }

    /// <summary>The length, in bytes of UTF-8, to which the engine cuts a longer name.</summary>
    public int MaxNameBytes { get; init; } = int.MaxValue;
}
