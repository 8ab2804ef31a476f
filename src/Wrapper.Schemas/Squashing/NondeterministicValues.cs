using System.Globalization;
using Wrapper.Schemas.Dumps;

namespace Wrapper.Schemas.Squashing;

/// <summary>
/// Seeded values that two runs of the same migrations do not agree on. Writing them down would give every installation the same
/// "random" key. So each is left to its column's default, where that gives the like of it, and refused where it does not.
/// </summary>
public sealed class NondeterministicValues
{
    private static readonly TimeSpan SameOccasion = TimeSpan.FromHours(1);

    private readonly List<Column> columns = [];

    public NondeterministicValues(DatabaseSnapshot first, DatabaseSnapshot second)
    {
        foreach (var table in first.Tables)
        {
            // With another number of rows it is not the values that vary, and the comparison will say so.
            if (second.Find(table.Sql) is { } twin && twin.Rows.Count == table.Rows.Count && twin.Columns.SequenceEqual(table.Columns))
            {
                columns.AddRange(
                    Enumerable
                        .Range(0, table.Columns.Count)
                        .Select(index => Column.Of(table, twin, index))
                        .Where(column => column.Samples.Count > 0)
                );
            }
        }

        // A random value that stands in two places is a reference, and two defaults would break it.
        var seen = new HashSet<string>();
        var shared = columns.SelectMany(column => column.Samples).Where(value => !seen.Add(value) && AsTime(value) is null).ToHashSet();
        if (columns.FindAll(column => column.Source is null || column.Samples.Exists(shared.Contains)) is [_, ..] lost)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"The migrations seed other values on each run, which no default could give again: "
                    + $"{MessageText.List(lost.Select(column => column.Label))}.",
                "Squash up to a version before them. If all new databases may share one set of values, pass --freeze-values."
            );
        }
    }

    public IEnumerable<string> Labels => columns.Select(column => column.Label);

    /// <summary>Puts the column's default in place of each value that is like those that varied.</summary>
    public DatabaseSnapshot Mask(DatabaseSnapshot snapshot) =>
        snapshot with
        {
            Tables =
            [
                .. snapshot.Tables.Select(table =>
                    columns
                        .Where(column => column.Table.Sql == table.Sql && column.Table.Columns.Count == table.Columns.Count)
                        .Aggregate(table, (masked, column) => masked.With(column.Index, column.Mask))
                ),
            ],
        };

    private static DateTimeOffset? AsTime(string value) =>
        value is ['\'', _, _, _, _, '-', _, _, '-', ..]
        && DateTimeOffset.TryParse(value.Trim('\''), CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? time
            : null;

    private static bool IsNumber(string value) =>
        double.TryParse(value.Trim('\''), CultureInfo.InvariantCulture, out var number) && double.IsFinite(number);

    private static bool AreAlike(string sample, string value) =>
        (AsTime(sample), AsTime(value)) is ({ } then, { } now)
            ? (now - then).Duration() < SameOccasion
            : sample.Length == value.Length || (IsNumber(sample) && IsNumber(value));

    /// <param name="Steady">The values that both runs have.</param>
    /// <param name="Samples">The others, from the first run.</param>
    private sealed record Column(SeededTable Table, int Index, HashSet<string> Steady, List<string> Samples)
    {
        public string Label => $"{Table.Sql}.{Table.Columns[Index].Name}";

        /// <summary>The expression that gives the like of the samples; null if there is none.</summary>
        public string? Source =>
            HasVaryingDefault ? Table.Columns[Index].Default
            : Table.IsWritten && Samples.TrueForAll(IsRandomUuid) ? Table.Columns[Index].RandomUuid
            : null;

        /// <summary>It calls something, and that is not just a sequence.</summary>
        private bool HasVaryingDefault =>
            Table.IsWritten
            && Table.Columns[Index].Default is { } expression
            && expression.Split('\'').Where((_, part) => part % 2 == 0).Any(Calls)
            && !expression.StartsWith("nextval(", StringComparison.Ordinal);

        public static Column Of(SeededTable table, SeededTable twin, int index)
        {
            var steady = table.Values(index).Intersect(twin.Values(index)).Append(SeededTable.Null).ToHashSet();
            return new Column(table, index, steady, [.. table.Values(index).Where(value => !steady.Contains(value))]);
        }

        public string Mask(string value) =>
            !Steady.Contains(value) && Samples.Exists(sample => AreAlike(sample, value)) ? $"({Source})" : value;

        private static bool IsRandomUuid(string value) => Guid.TryParse(value.Trim('\''), out var uuid) && uuid.Version == 4;

        private static bool Calls(string code) =>
            code.Contains('(', StringComparison.Ordinal) || code.Contains("current_time", StringComparison.OrdinalIgnoreCase);
    }
}
