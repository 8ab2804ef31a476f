using System.Diagnostics;
using System.Globalization;
using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Asks a migration's progress query. That often reads a whole table, so it gets a small share of the time; and it never stops the
/// work.
/// </summary>
internal sealed class ProgressQuery(BackgroundScript script, ILogger log, TimeSpan ddlLockTimeout)
{
    private const int RestPerCost = 20;

    private long askedAt;
    private TimeSpan rest;
    private bool hasComplained;

    /// <summary>From 0 to 1; null without a query, or without an answer.</summary>
    public double? Fraction { get; private set; }

    public bool HasQuery => script.Progress is not null;

    public bool IsDue => HasQuery && (askedAt == 0 || Stopwatch.GetElapsedTime(askedAt) >= rest);

    public double? Measure(IConnection connection)
    {
        if (script.Progress is not { } progress)
        {
            return null;
        }

        var startedAt = Stopwatch.GetTimestamp();
        try
        {
            // An aggregate over an empty table gives NULL, which is no fault of the query.
            var answer = connection.Scripts.QueryReadOnly(progress, ddlLockTimeout) is [{ Count: > 0 } row, ..] ? row[0] : null;
            Fraction = double.TryParse(answer, CultureInfo.InvariantCulture, out var number) && number is >= 0 and <= 1 ? number : null;
            if (Fraction is null && answer is not null)
            {
                Complain("its result is not a number from 0 to 1");
            }
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            Fraction = null;
            if (error.Kind != DatabaseErrorKind.LockConflict)
            {
                Complain(error.Message);
            }
        }

        (rest, askedAt) = (TimeSpan.FromMilliseconds(250) + (Stopwatch.GetElapsedTime(startedAt) * RestPerCost), Stopwatch.GetTimestamp());
        return Fraction;
    }

    private void Complain(string reason)
    {
        if (!hasComplained)
        {
            hasComplained = true;
            log.Warning("The progress query of {Migration} gives no answer: {Reason}", script.Body.Source.Path, reason);
        }
    }
}
