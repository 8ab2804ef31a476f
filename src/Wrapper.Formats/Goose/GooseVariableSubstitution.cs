using System.Globalization;
using System.Text;

namespace Wrapper.Formats.Goose;

/// <summary>
/// Replaces the environment variables in one line of a goose migration. goose does this for the lines below <c>-- +goose ENVSUB ON</c>.
/// </summary>
/// <remarks>
/// <para>The syntax is like that of a Unix shell:</para>
/// <code>
/// $NAME, ${NAME}      the value, or "" if NAME is not set
/// ${NAME-default}     the value, or the default if NAME is not set
/// ${NAME?message}     the value, or an error with the message if NAME is not set
/// ${NAME+text}        the text if NAME is set, and otherwise ""
/// ${NAME:1:2}         two characters of the value, starting at offset 1
/// \$, $$              a dollar sign
/// </code>
/// <para>
/// With a colon before the operator (<c>:-</c>, <c>:?</c> and <c>:+</c>), an empty value counts as not set. The text after an operator can
/// contain variables itself, so the parser is recursive. An instance reads its line once, from left to right.
/// </para>
/// </remarks>
/// <param name="getVariable">Returns the value of an environment variable, or null if the variable is not set.</param>
/// <param name="secrets">Receives each value that is looked up, so that a password can be hidden in messages.</param>
internal sealed class GooseVariableSubstitution(string line, Func<string, string?> getVariable, SecretMasker? secrets = null)
{
    private const int MaxNestingDepth = 50;

    /// <summary>The index of the next character to read.</summary>
    private int position;

    /// <summary>The number of <c>${</c> that have been read and are not closed yet.</summary>
    private int nestingDepth;

    /// <summary>The next character to read, or NUL at the end of the line.</summary>
    private char CurrentCharacter => position < line.Length ? line[position] : '\0';

    private bool IsAtClosingBrace => nestingDepth > 0 && CurrentCharacter == '}';

    /// <summary>Returns the line with all variables replaced.</summary>
    /// <exception cref="FormatException">The syntax is wrong, or a required variable is not set.</exception>
    public string Expand() => ReadText(isResultUsed: true);

    /// <summary>Reads and expands text up to the end of the line or, inside braces, up to the closing brace.</summary>
    /// <param name="isResultUsed">
    /// False if the text is only skipped, such as the default of a variable that is set. In skipped text, <c>${NAME?message}</c> does not
    /// throw.
    /// </param>
    private string ReadText(bool isResultUsed)
    {
        var result = new StringBuilder();
        while (position < line.Length && !IsAtClosingBrace)
        {
            var expandedText = ReadCharacterOrVariable(isResultUsed);
            result.Append(expandedText);
        }

        return result.ToString();
    }

    private string ReadCharacterOrVariable(bool isResultUsed)
    {
        var start = position;

        // Two backslashes are copied together, so that the second backslash cannot escape a dollar sign.
        if (TryRead(@"\\"))
        {
            return @"\\";
        }

        if (TryRead(@"\$") || TryRead("$$"))
        {
            return "$";
        }

        if (TryRead("${"))
        {
            return ReadVariableInBraces(start, isResultUsed);
        }

        if (TryRead("$"))
        {
            return ReadVariableWithoutBraces(start);
        }

        position++;
        return line[start..position];
    }

    /// <summary>Reads the name after a dollar sign. If no name follows, as in <c>$1</c>, the dollar sign is ordinary text.</summary>
    private string ReadVariableWithoutBraces(int dollarPosition)
    {
        var isNameStart = char.IsAsciiLetter(CurrentCharacter) || CurrentCharacter == '_';
        if (!isNameStart)
        {
            return "$";
        }

        var name = ReadName();
        return LookUpVariable(name, dollarPosition) ?? "";
    }

    /// <summary>Reads what follows <c>${</c>, up to and including the closing brace.</summary>
    private string ReadVariableInBraces(int dollarPosition, bool isResultUsed)
    {
        var name = ReadName();
        if (name == "")
        {
            throw new FormatException("`${` is not followed by a variable's name");
        }

        nestingDepth++;
        if (nestingDepth > MaxNestingDepth)
        {
            throw new FormatException("defaults are nested too deeply");
        }

        var value = LookUpVariable(name, dollarPosition);
        var result = ReadOperator(name, value, isResultUsed);
        if (!TryRead("}"))
        {
            throw new FormatException("`${" + name + "` is not closed by `}`");
        }

        nestingDepth--;
        return result;
    }

    /// <summary>Reads the operator after a variable's name, if there is an operator, and applies it to the variable's value.</summary>
    /// <param name="value">The value of the variable, or null if the variable is not set.</param>
    private string ReadOperator(string name, string? value, bool isResultUsed)
    {
        var hasColon = TryRead(":");
        var isSet = hasColon ? !string.IsNullOrEmpty(value) : value is not null;
        var valueOrEmpty = value ?? "";

        if (TryRead("-"))
        {
            var defaultValue = ReadText(isResultUsed: isResultUsed && !isSet);
            return isSet ? valueOrEmpty : defaultValue;
        }

        if (TryRead("?"))
        {
            var isMissing = isResultUsed && !isSet;
            var message = ReadText(isResultUsed: isMissing);
            if (isMissing)
            {
                throw new FormatException(message == "" ? $"{name} is not set" : $"{name} is not set: {message}");
            }

            return valueOrEmpty;
        }

        if (TryRead("+"))
        {
            var alternativeValue = ReadText(isResultUsed: isResultUsed && isSet);
            return isSet ? alternativeValue : "";
        }

        if (hasColon)
        {
            // A colon without one of the operators above selects a substring, as in ${NAME:1:2}.
            var range = ReadText(isResultUsed);
            return GetSubstring(valueOrEmpty, range);
        }

        return valueOrEmpty;
    }

    /// <summary>Returns the part of a value that a range selects. A range that reaches outside the value is shortened.</summary>
    /// <param name="range">
    /// <c>offset</c> or <c>offset:length</c>. A negative offset counts from the end of the value. A negative length leaves out that many
    /// characters at the end.
    /// </param>
    private static string GetSubstring(string value, string range)
    {
        var rangeParts = range.Split(':', 2);
        var offset = ParseNumber(rangeParts[0]);
        var requestedStart = offset < 0 ? value.Length + offset : offset;
        var start = (int)Math.Clamp(requestedStart, 0, value.Length);
        if (rangeParts.Length == 1)
        {
            return value[start..];
        }

        var length = ParseNumber(rangeParts[1]);
        var requestedEnd = length < 0 ? value.Length + length : start + length;
        var end = (int)Math.Clamp(requestedEnd, start, value.Length);
        return value[start..end];
    }

    /// <summary>Parses a 32-bit number. The result has 64 bits, so that adding an offset to it cannot overflow.</summary>
    private static long ParseNumber(string text)
    {
        if (!int.TryParse(text, CultureInfo.InvariantCulture, out var number))
        {
            throw new FormatException($"'{text}' is no number");
        }

        return number;
    }

    private string? LookUpVariable(string name, int dollarPosition)
    {
        var value = getVariable(name);
        if (secrets is not null)
        {
            // The masker uses the preceding text to determine whether the value is inside a string literal, where it might be a password.
            var textBeforeVariable = Encoding.UTF8.GetBytes(line, 0, dollarPosition);
            secrets.AddPlaceholderValue(name, value ?? "", textBeforeVariable);
        }

        return value;
    }

    private string ReadName()
    {
        var start = position;
        while (char.IsAsciiLetterOrDigit(CurrentCharacter) || CurrentCharacter == '_')
        {
            position++;
        }

        return line[start..position];
    }

    /// <summary>Moves past the given text if the line continues with that text.</summary>
    private bool TryRead(string text)
    {
        if (!line.AsSpan(position).StartsWith(text))
        {
            return false;
        }

        position += text.Length;
        return true;
    }
}
