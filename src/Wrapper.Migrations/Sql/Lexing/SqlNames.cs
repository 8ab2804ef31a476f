using System.Globalization;
using System.Text;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Sql.Lexing;

/// <summary>
/// Normalizes SQL names, so that two spellings of one name become equal strings. The normal form has no quotes, is in lower case wherever
/// the database engine ignores case, and is no longer than the engine allows. For example, <c>Users</c> becomes <c>users</c> on every
/// engine, while <c>"Users"</c> stays <c>Users</c> if the engine's quoted names are case-sensitive.
/// </summary>
public static class SqlNames
{
    private const string UnicodeEscapePrefix = "U&";

    /// <summary>Returns the name that a token represents, or null if the token cannot be a name.</summary>
    public static string? FromToken(byte[] text, Token token, LexicalRules rules)
    {
        var isQuotedName = token.Kind == TokenKind.QuotedIdentifier || (token.Kind == TokenKind.Text && rules.AcceptsStringsAsNames);
        if (token.Kind != TokenKind.Word && !isQuotedName)
        {
            return null;
        }

        var spelling = Encoding.UTF8.GetString(text, token.Start, token.End - token.Start);
        var name = isQuotedName ? Normalize(Unquote(spelling), rules) : FoldCase(spelling);
        return Shorten(name, rules);
    }

    /// <summary>Returns the normal form of a name that has no quotes around it, such as a name from the database's catalog.</summary>
    public static string Normalize(string name, LexicalRules rules) => rules.IgnoresCaseOfQuotedNames ? FoldCase(name) : name;

    /// <summary>Turns the ASCII letters of a name into lower case. Engines leave all other letters as they are.</summary>
    public static string FoldCase(string name)
    {
        if (!name.AsSpan().ContainsAnyInRange('A', 'Z'))
        {
            return name;
        }

        var characters = name.ToCharArray();
        for (var index = 0; index < characters.Length; index++)
        {
            if (char.IsAsciiLetterUpper(characters[index]))
            {
                characters[index] = char.ToLowerInvariant(characters[index]);
            }
        }

        return new string(characters);
    }

    /// <summary>Removes the quotes of a name or an ordinary string: <c>"a""b"</c> becomes <c>a"b</c>.</summary>
    public static string Unquote(string quotedText)
    {
        if (quotedText.StartsWith(UnicodeEscapePrefix, StringComparison.OrdinalIgnoreCase))
        {
            return DecodeUnicodeEscapes(Unquote(quotedText[UnicodeEscapePrefix.Length..]));
        }

        var quote = quotedText[0];
        var content = quotedText[1..^1];
        if (quote == '[')
        {
            return content;
        }

        return content.Replace($"{quote}{quote}", $"{quote}", StringComparison.Ordinal);
    }

    /// <summary>Cuts a name to the engine's greatest length, as the engine does.</summary>
    public static string Shorten(string name, LexicalRules rules)
    {
        if (Encoding.UTF8.GetByteCount(name) <= rules.MaxNameBytes)
        {
            return name;
        }

        var bytes = Encoding.UTF8.GetBytes(name);

        // Do not cut inside a character of several bytes. The SourceText is needed only for its helper method, so its path is empty.
        var end = new SourceText("", bytes).FindCharacterStart(rules.MaxNameBytes);
        return Encoding.UTF8.GetString(bytes, 0, end);
    }

    /// <summary>Replaces <c>\00F6</c> and <c>\+0000F6</c> with the character of that code, and <c>\\</c> with one backslash.</summary>
    private static string DecodeUnicodeEscapes(string name)
    {
        var result = new StringBuilder();
        var remaining = name.AsSpan();
        while (!remaining.IsEmpty)
        {
            if (remaining.StartsWith(@"\+") && TryParseHex(remaining[2..], digits: 6, out var code) && Rune.IsValid(code))
            {
                result.Append(char.ConvertFromUtf32(code));
                remaining = remaining[@"\+0000F6".Length..];
            }
            else if (remaining[0] == '\\' && TryParseHex(remaining[1..], digits: 4, out code))
            {
                result.Append((char)code);
                remaining = remaining[@"\00F6".Length..];
            }
            else
            {
                // This is an ordinary character, or a doubled backslash of which only one is kept.
                result.Append(remaining[0]);
                remaining = remaining.StartsWith(@"\\") ? remaining[2..] : remaining[1..];
            }
        }

        return result.ToString();
    }

    private static bool TryParseHex(ReadOnlySpan<char> text, int digits, out int value)
    {
        value = 0;
        return text.Length >= digits
            && int.TryParse(text[..digits], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out value);
    }
}
