using System.Globalization;

namespace Wrapper.Formats.Layouts;

/// <summary>
/// Chooses the number for a new migration. <c>dbwrap new</c> uses it in the folder of another migration tool, such as goose. The new number
/// has the same style as the last migration's number, and is always higher.
/// </summary>
/// <example>
/// On 4 March 2025 at 05:06:07 UTC:
/// <code>
/// last number       next number
/// (none)            20250304050607   a date and time
/// 20200101000000    20250304050607   a date and time
/// 1700000000        1741064767       Unix seconds
/// 00009             00010            a counter, padded to the same width
/// </code>
/// </example>
internal static class DraftNumbering
{
    private const string TimestampPattern = "yyyyMMddHHmmss";
    private const int TimestampDigits = 14;
    private const int UnixSecondsDigits = 10;

    /// <summary>Returns the next number, based on the number in the last migration's name.</summary>
    public static string GetNextNumber(MigrationFolder folder, DateTimeOffset now)
    {
        if (folder.Migrations.Count == 0)
        {
            return FormatTimestamp(now);
        }

        var lastNumber = FileNames.GetLeadingDigits(folder.Migrations[^1].Name);
        return GetNumberAfter(lastNumber, now);
    }

    /// <summary>
    /// Returns the next number for a tool that sorts migrations as text. Throws if the new migration would not sort last: as text, 10
    /// comes before 9.
    /// </summary>
    public static string GetNextNumberInNameOrder(MigrationFolder folder, DateTimeOffset now)
    {
        var nextNumber = GetNextNumber(folder, now);
        if (folder.Migrations.Count > 0 && string.CompareOrdinal(nextNumber, folder.Migrations[^1].Name) < 0)
        {
            throw CreateSortsTooEarlyError(folder, nextNumber);
        }

        return nextNumber;
    }

    /// <summary>Returns the number that follows the given one. If the given text is not a number, the result is a date and time.</summary>
    public static string GetNumberAfter(string lastNumber, DateTimeOffset now)
    {
        // A decimal has 28 digits of precision, so it can also store numbers that are too long for 64 bits.
        if (!decimal.TryParse(lastNumber, NumberStyles.None, CultureInfo.InvariantCulture, out var lastValue))
        {
            return FormatTimestamp(now);
        }

        var digitCount = lastNumber.TrimStart('0').Length;
        var nextValue = lastValue + 1;

        // If the last number is a time, the next number is the current time, unless that would not be higher.
        if (digitCount == TimestampDigits)
        {
            var currentTimestamp = decimal.Parse(FormatTimestamp(now), CultureInfo.InvariantCulture);
            nextValue = Math.Max(nextValue, currentTimestamp);
        }
        else if (digitCount == UnixSecondsDigits)
        {
            nextValue = Math.Max(nextValue, now.ToUnixTimeSeconds());
        }

        return nextValue.ToString(CultureInfo.InvariantCulture).PadLeft(lastNumber.Length, '0');
    }

    /// <summary>Writes a time as a number of 14 digits, in UTC.</summary>
    public static string FormatTimestamp(DateTimeOffset time) => time.UtcDateTime.ToString(TimestampPattern, CultureInfo.InvariantCulture);

    /// <summary>Creates the error for a new migration whose name would sort before the name of the folder's last migration.</summary>
    public static WrapperException CreateSortsTooEarlyError(MigrationFolder folder, string newName) =>
        new(
            ExitCode.InvalidMigrations,
            $"{folder.Format.Name} sorts migrations by name, so {newName} would run before {folder.Migrations[^1].Name}.",
            "Create the next one by hand, with a name that sorts after it."
        );
}
