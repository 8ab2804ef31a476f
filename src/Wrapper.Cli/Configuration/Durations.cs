using System.Globalization;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// Parses the durations in settings. A duration is one or more parts, and each part is a number followed by a unit:
/// <c>500ms</c>, <c>1.5s</c> or <c>1h30m</c>. A single number without a unit means seconds.
/// </summary>
internal static class Durations
{
    private const int MillisecondsPerSecond = 1000;
    private const int MillisecondsPerMinute = 60 * MillisecondsPerSecond;
    private const int MillisecondsPerHour = 60 * MillisecondsPerMinute;

    // Timers count milliseconds in 32 bits, so a longer duration is shortened to this value, which is about 24 days.
    private const double MaxMilliseconds = int.MaxValue;

    /// <summary>Parses a duration and rounds it up to whole milliseconds. Returns null if the text is not a duration.</summary>
    public static TimeSpan? Parse(string text)
    {
        var remainingText = text.AsSpan().Trim();
        var totalMilliseconds = 0.0;
        var isFirstPart = true;
        do
        {
            var numberText = ReadWhile(ref remainingText, IsDigitOrPoint);
            var unit = ReadWhile(ref remainingText, char.IsAsciiLetter);

            var isSingleNumber = isFirstPart && unit.Length == 0 && remainingText.IsEmpty;
            var millisecondsPerUnit = isSingleNumber ? MillisecondsPerSecond : GetMillisecondsPerUnit(unit);
            if (millisecondsPerUnit is null)
            {
                return null;
            }

            if (!double.TryParse(numberText, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number))
            {
                return null;
            }

            totalMilliseconds += number * millisecondsPerUnit.Value;
            isFirstPart = false;
        } while (!remainingText.IsEmpty);

        var wholeMilliseconds = Math.Ceiling(totalMilliseconds);
        return TimeSpan.FromMilliseconds(Math.Min(wholeMilliseconds, MaxMilliseconds));
    }

    private static bool IsDigitOrPoint(char character) => char.IsAsciiDigit(character) || character == '.';

    /// <summary>Gets the length of a unit. Returns null for an unknown unit.</summary>
    private static int? GetMillisecondsPerUnit(string unit) =>
        unit.ToLowerInvariant() switch
        {
            "ms" => 1,
            "s" or "sec" => MillisecondsPerSecond,
            "m" or "min" => MillisecondsPerMinute,
            "h" => MillisecondsPerHour,
            _ => null,
        };

    /// <summary>Returns the leading characters that match. Removes them, and any white space after them, from the remaining text.</summary>
    private static string ReadWhile(ref ReadOnlySpan<char> remainingText, Func<char, bool> isMatch)
    {
        var length = 0;
        while (length < remainingText.Length && isMatch(remainingText[length]))
        {
            length++;
        }

        var matchedText = remainingText[..length].ToString();
        remainingText = remainingText[length..].TrimStart();
        return matchedText;
    }
}
