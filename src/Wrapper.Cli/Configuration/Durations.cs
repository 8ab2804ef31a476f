using System.Globalization;

namespace Wrapper.Cli.Configuration;

internal static class Durations
{
    // Timers count milliseconds in 32 bits.
    private const double MaxMilliseconds = int.MaxValue;

    /// <summary>Reads <c>500ms</c>, <c>1.5s</c>, <c>1h30m</c> or bare seconds. Null if it is none of these.</summary>
    public static TimeSpan? Parse(string text)
    {
        var rest = text.AsSpan().Trim();
        var (milliseconds, parts) = (0.0, 0);
        do
        {
            var number = Take(ref rest, character => char.IsAsciiDigit(character) || character == '.');
            var unit = Take(ref rest, char.IsAsciiLetter).ToLowerInvariant() switch
            {
                "ms" => 1,
                "s" or "sec" => 1000,
                "" when parts == 0 && rest.IsEmpty => 1000,
                "m" or "min" => 60_000,
                "h" => 3_600_000,
                _ => 0,
            };
            if (unit == 0 || !double.TryParse(number, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var amount))
            {
                return null;
            }

            (milliseconds, parts) = (milliseconds + (amount * unit), parts + 1);
        } while (!rest.IsEmpty);
        return TimeSpan.FromMilliseconds(Math.Min(Math.Ceiling(milliseconds), MaxMilliseconds));
    }

    private static string Take(ref ReadOnlySpan<char> rest, Func<char, bool> belongs)
    {
        var length = 0;
        while (length < rest.Length && belongs(rest[length]))
        {
            length++;
        }

        var taken = rest[..length].ToString();
        rest = rest[length..].TrimStart();
        return taken;
    }
}
