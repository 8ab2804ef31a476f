using System.Diagnostics;
using System.Globalization;
using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Asks a migration's progress query. That often reads a whole table, so it gets a small share of the time; and it never stops the
/// work.
/// </summary>
internal sealed class ProgressGauge(Target target, BackgroundScript script)
{
    private const int RestPerCost = 20;

    private long askedAt;
    private TimeSpan rest;
    private bool hasComplained;

    /// <summary>From 0 to 1; null without a query, or without an answer.</summary>
    public double? Fraction { get; private set; }

    public bool IsDue => script.Progress is not null && (askedAt == 0 || Stopwatch.GetElapsedTime(askedAt) >= rest);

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
            var answer = Ask(connection, new Query(progress.Text(progress.Statements[0]))) is [{ Count: > 0 } row, ..] ? row[0] : null;
            Fraction = double.TryParse(answer, CultureInfo.InvariantCulture, out var number) && number is >= 0 and <= 1 ? number : null;
            if (Fraction is null && answer is not null)
            {
                Complain("its result is not a number from 0 to 1");
            }
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            Fraction = null;
            if (error.Fault != Fault.Contended)
            {
                Complain(error.Message);
            }
        }

        (rest, askedAt) = (TimeSpan.FromMilliseconds(250) + (Stopwatch.GetElapsedTime(startedAt) * RestPerCost), Stopwatch.GetTimestamp());
        return Fraction;
    }

    /// <summary>Whatever the query says, it writes nothing.</summary>
    private IReadOnlyList<Row> Ask(IConnection connection, Query query)
    {
        if (connection is { Dialect: SqlDialect.Sqlite, IsWritable: false })
        {
            return connection.Read(query);
        }

        using var transaction = connection.Begin(new TransactionOptions(script.Progress!) { DdlLockTimeout = target.DdlLockTimeout });
        return connection.Dialect == SqlDialect.Sqlite
            ? transaction.Read(query)
            : transaction.ReadAll(new("SET TRANSACTION READ ONLY"), query)[1];
    }

    private void Complain(string reason)
    {
        if (!hasComplained)
        {
            hasComplained = true;
            target.Log.Warning("The progress query of {Migration} gives no answer: {Reason}", script.Body.Source.Path, reason);
        }
    }
}
