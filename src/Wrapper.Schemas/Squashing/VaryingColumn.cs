using System.Globalization;
using Wrapper.Schemas.Dumps;

namespace Wrapper.Schemas.Squashing;

/// <summary>
/// A column into which two runs of the same migrations have inserted different values, such as random tokens.
/// <see cref="NondeterministicValues"/> uses this class to replace those values with an expression that generates new ones.
/// </summary>
/// <remarks>Every value in this class is SQL text, such as <c>42</c>, <c>'abc'</c> or <c>NULL</c>.</remarks>
internal sealed class VaryingColumn
{
    private const int RandomUuidVersion = 4;

    /// <summary>Two timestamps that differ by less than this are both interpreted as "the time at which the migration ran".</summary>
    private static readonly TimeSpan MaxTimeBetweenRuns = TimeSpan.FromHours(1);

    /// <summary>The column's table, as the first run left it.</summary>
    private readonly SeededTable table;

    /// <summary>The values that both runs have in this column, and <c>NULL</c>. These values are never replaced.</summary>
    private readonly HashSet<string> constantValues;

    private VaryingColumn(SeededTable table, int index, HashSet<string> constantValues, List<string> varyingValues)
    {
        this.table = table;
        this.constantValues = constantValues;
        Index = index;
        VaryingValues = varyingValues;
        GeneratingExpression = FindGeneratingExpression();
    }

    /// <summary>The position of the column in its table.</summary>
    public int Index { get; }

    /// <summary>The values that only the first run has in this column.</summary>
    public IReadOnlyList<string> VaryingValues { get; }

    /// <summary>An SQL expression that generates values like the varying values, or null if no such expression is known.</summary>
    public string? GeneratingExpression { get; }

    /// <summary>The name for messages, such as <c>public.plans.token</c>.</summary>
    public string FullName => $"{table.SqlName}.{table.Columns[Index].Name}";

    /// <summary>Compares one column between two runs. Returns null if the second run has every value of the first run.</summary>
    public static VaryingColumn? Find(SeededTable firstRunTable, SeededTable secondRunTable, int columnIndex)
    {
        var firstRunValues = firstRunTable.GetColumnValues(columnIndex).ToList();
        var secondRunValues = secondRunTable.GetColumnValues(columnIndex);
        var constantValues = firstRunValues.Intersect(secondRunValues).ToHashSet();
        constantValues.Add(SeededTable.Null);

        var varyingValues = firstRunValues.FindAll(value => !constantValues.Contains(value));
        if (varyingValues.Count == 0)
        {
            return null;
        }

        return new VaryingColumn(firstRunTable, columnIndex, constantValues, varyingValues);
    }

    /// <summary>Whether a value is a date or a timestamp, such as <c>'2026-01-31 12:00:00'</c>.</summary>
    public static bool IsTime(string value) => ParseTime(value) is not null;

    /// <summary>Whether the given table is this column's table. The given table can come from any run.</summary>
    public bool BelongsTo(SeededTable otherTable) => otherTable.SqlName == table.SqlName && otherTable.Columns.Count == table.Columns.Count;

    /// <summary>
    /// Returns the generating expression, such as <c>(gen_random_uuid())</c>, if the value resembles one of the varying values. Any other
    /// value is returned unchanged.
    /// </summary>
    /// <remarks>
    /// This method is also applied to the rows that the new script produced. If the expression generated the wrong kind of value there (a
    /// text of another length, for example), that value stays. The comparison with the first run then fails, as it should.
    /// </remarks>
    public string ReplaceIfVarying(string value)
    {
        if (constantValues.Contains(value))
        {
            return value;
        }

        var resemblesVaryingValue = VaryingValues.Any(varyingValue => AreSimilar(varyingValue, value));
        return resemblesVaryingValue ? $"({GeneratingExpression})" : value;
    }

    private string? FindGeneratingExpression()
    {
        // The expression goes into an INSERT in the script that replaces the migrations. A table that an extension fills has no INSERT.
        if (!table.IsInsertedByScript)
        {
            return null;
        }

        var column = table.Columns[Index];
        if (column.HasVaryingDefault)
        {
            return column.Default;
        }

        return VaryingValues.All(IsRandomUuid) ? column.RandomUuidExpression : null;
    }

    /// <summary>Whether two values could come from the same expression: close times, two numbers, or texts of equal length.</summary>
    private static bool AreSimilar(string left, string right)
    {
        var leftTime = ParseTime(left);
        var rightTime = ParseTime(right);
        if (leftTime is not null && rightTime is not null)
        {
            var timeBetween = (rightTime.Value - leftTime.Value).Duration();
            return timeBetween < MaxTimeBetweenRuns;
        }

        return left.Length == right.Length || (IsNumber(left) && IsNumber(right));
    }

    /// <summary>Returns null unless the value is a quoted date or timestamp that starts with the year.</summary>
    private static DateTimeOffset? ParseTime(string value)
    {
        // The parser below accepts many formats, so the value first has to look like 'YYYY-MM-.
        const int hyphenAfterYear = 5;
        const int hyphenAfterMonth = 8;
        var startsLikeDate =
            value.Length > hyphenAfterMonth && value[0] == '\'' && value[hyphenAfterYear] == '-' && value[hyphenAfterMonth] == '-';
        if (!startsLikeDate)
        {
            return null;
        }

        var isTime = DateTimeOffset.TryParse(Unquote(value), CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time);
        return isTime ? time : null;
    }

    private static bool IsNumber(string value) =>
        double.TryParse(Unquote(value), CultureInfo.InvariantCulture, out var number) && double.IsFinite(number);

    private static bool IsRandomUuid(string value) => Guid.TryParse(Unquote(value), out var uuid) && uuid.Version == RandomUuidVersion;

    private static string Unquote(string value) => value.Trim('\'');
}
