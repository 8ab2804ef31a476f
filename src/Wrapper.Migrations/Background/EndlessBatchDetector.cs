using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Notices a batch that picks the same rows again and again. That cannot be known for sure, so most signs only give a
/// warning. It looks each time that the number of batches has doubled.
/// </summary>
internal sealed class EndlessBatchDetector(BackgroundScript script, ProgressQuery gauge, ILogger log, TimeSpan ddlLockTimeout)
{
    private const int FirstLook = 32;
    private const int FirstVerdict = 1024;
    private const int SuspectPasses = 2;
    private const int HopelessPasses = 10;
    private const string Advice = "Check that the batch leaves out the rows that it has done, also those whose new value is NULL.";

    private long batches,
        rows,
        largest,
        latest,
        repeats;
    private long nextLook = FirstLook;
    private double? fractionBefore;

    public string? Warning { get; private set; }

    public void Count(long changed)
    {
        (batches, rows, largest) = (batches + 1, rows + changed, Math.Max(largest, changed));
        (repeats, latest) = (changed == latest ? repeats + 1 : 1, changed);
    }

    /// <summary>Call it between batches. Throws once going on is hopeless.</summary>
    public void Look(IConnection connection)
    {
        if (batches < nextLook)
        {
            return;
        }

        var (before, now) = (fractionBefore, gauge.Measure(connection));
        var isRising = now > (before ?? -1);
        var held = isRising ? 0 : CountNamedRows(connection);
        (fractionBefore, nextLook) = (now, nextLook * 2);
        Warning =
            isRising ? null
            : held > 0 && rows > held * SuspectPasses
                ? $"{batches} batches changed {MessageText.Count(rows, "row")}, and its tables hold {held}"
            : now is not null ? $"its progress has not risen in {batches / 2} batches"
            : latest < largest && repeats >= batches / 2 ? $"each of the last {repeats} batches changed {MessageText.Count(latest, "row")}"
            : null;
        if (batches >= FirstVerdict && held > 0 && rows > held * HopelessPasses)
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{script.Body.Source.Path} does not come to an end: {Warning}.",
                $"{Advice} If it is right as it is, give it a progress query that rises."
            );
        }

        if (Warning is not null)
        {
            log.Warning("{Migration} may never end: {Reason}.\n  {Advice}", script.Body.Source.Path, Warning, Advice);
        }
    }

    /// <summary>
    /// Counts no further than the batches have come. Zero if it says nothing, as for a batch that removes what it has done.
    /// </summary>
    private long CountNamedRows(IConnection connection)
    {
        var references = script.Batch.References;
        if (references.MayDelete)
        {
            return 0;
        }

        using var transaction = connection.Scripts.Begin(new TransactionOptions(script.Batch) { DdlLockTimeout = ddlLockTimeout });
        try
        {
            var named = transaction
                .ListTables()
                .FindAll(table =>
                    table is { IsReadable: true, Name.Name.Length: > 0 }
                    && references.MayReferTo(table.Name.Name)
                    && (table.IsOnPath || references.MayReferTo(table.Name.Schema!))
                );
            return transaction.CountRows(named, limit: rows).Sum();
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            return 0;
        }
    }
}
