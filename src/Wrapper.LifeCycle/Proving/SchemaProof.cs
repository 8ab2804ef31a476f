using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Proving;

/// <summary>
/// Every database has shown all that the application needs, in a read through the application's own URL after this process's last
/// write. The hand-over takes one, and only <see cref="Obtain"/> makes one.
/// </summary>
public sealed class SchemaProof
{
    private SchemaProof(IReadOnlyList<(SchemaRequirement Duty, SchemaCheckResult Sighting)> sightings) => Results = sightings;

    public IReadOnlyList<(SchemaRequirement Duty, SchemaCheckResult Sighting)> Results { get; }

    /// <summary>With nothing missing, the first look is the proof. Nothing is left open when it returns.</summary>
    public static SchemaProof Obtain(IReadOnlyList<SchemaRequirement> duties)
    {
        var sightings = duties is [var only] ? [Through(only, lookout => only.Satisfy(only.Check(lookout), lookout))] : FulfilAll(duties);
        var proof = new SchemaProof([.. duties.Zip(sightings)]);
        foreach (var (duty, sighting) in proof.Results)
        {
            duty.Finish(sighting);
        }

        foreach (var (duty, sighting) in proof.Results)
        {
            duty.Drift?.Pass(sighting.Status);
        }

        return proof;
    }

    private static List<SchemaCheckResult> FulfilAll(IReadOnlyList<SchemaRequirement> duties)
    {
        var sightings = duties.Select(duty => Through(duty, duty.Check)).ToList();
        while (Enumerable.Range(0, duties.Count).Where(at => !sightings[at].IsSatisfied).ToList() is [.., var last] open)
        {
            open.ForEach(at => duties[at].Validate(sightings[at]));
            open.ForEach(at => sightings[at] = Through(duties[at], lookout => duties[at].Satisfy(duties[at].Check(lookout), lookout)));

            // The others were seen before that work, or before that wait.
            sightings = [.. duties.Select((duty, at) => at == last ? sightings[at] : Through(duty, duty.Check))];
        }

        return sightings;
    }

    private static SchemaCheckResult Through(SchemaRequirement duty, Func<PollingConnection, SchemaCheckResult> look)
    {
        using var lookout = new PollingConnection(duty.Connector, DatabaseAccess.Read);
        return look(lookout);
    }
}
