using System.Diagnostics;
using System.Globalization;
using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Runs the progress query of a background migration. This optional query is in the file's <c>-- dbwrap: progress</c> section. It returns
/// the finished fraction of the work, from 0 to 1. An example is <c>SELECT 1.0 * count(email) / count(*) FROM users</c>.
/// </summary>
/// <remarks>
/// Such a query often reads a whole table. So a slower query runs less often (see <see cref="IsDue"/>). A wrong query causes one
/// warning, and never stops the migration.
/// </remarks>
internal sealed class ProgressQuery(BackgroundScript script, ILogger log, TimeSpan ddlLockTimeout)
{
    // The interval between two queries is the base interval plus this multiple of the last query's duration.
    private const int IntervalFactor = 20;
    private static readonly TimeSpan BaseInterval = TimeSpan.FromMilliseconds(250);

    // The Stopwatch timestamp at which the last query ended, or null before the first query.
    private long? lastMeasuredAt;
    private TimeSpan interval;
    private bool hasWarned;

    /// <summary>The result of the last query, from 0 to 1. The value is null if there is no query or no usable result.</summary>
    public double? LastFraction { get; private set; }

    /// <summary>Whether the migration's file has a progress query.</summary>
    public bool Exists => script.ProgressScript is not null;

    /// <summary>Whether there is a query, and enough time has passed to run the query again.</summary>
    public bool IsDue => Exists && (lastMeasuredAt is null || Stopwatch.GetElapsedTime(lastMeasuredAt.Value) >= interval);

    /// <summary>Runs the query now, whether or not the query is due.</summary>
    /// <returns>The new value of <see cref="LastFraction"/>.</returns>
    public double? Measure(IConnection connection)
    {
        if (script.ProgressScript is null)
        {
            return null;
        }

        var startedAt = Stopwatch.GetTimestamp();
        LastFraction = TryQueryFraction(connection, script.ProgressScript);
        interval = BaseInterval + (Stopwatch.GetElapsedTime(startedAt) * IntervalFactor);
        lastMeasuredAt = Stopwatch.GetTimestamp();
        return LastFraction;
    }

    private double? TryQueryFraction(IConnection connection, SqlScript query)
    {
        try
        {
            var rows = connection.Scripts.QueryReadOnly(query, ddlLockTimeout);
            var hasValue = rows.Count > 0 && rows[0].Count > 0;
            var firstValue = hasValue ? rows[0][0] : null;
            return ParseFraction(firstValue);
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            // Another session's lock does not mean that the query is wrong.
            if (error.Kind != DatabaseErrorKind.LockConflict)
            {
                WarnOnce(error.Message);
            }

            return null;
        }
    }

    private double? ParseFraction(string? text)
    {
        if (text is null)
        {
            // A correct query can return NULL for an empty table, so NULL causes no warning.
            return null;
        }

        if (double.TryParse(text, CultureInfo.InvariantCulture, out var number) && number is >= 0 and <= 1)
        {
            return number;
        }

        WarnOnce("its result is not a number from 0 to 1");
        return null;
    }

    private void WarnOnce(string reason)
    {
        if (hasWarned)
        {
            return;
        }

        hasWarned = true;
        log.Warning("The progress query of {Migration} gives no answer: {Reason}", script.Body.Source.Path, reason);
    }
}
