using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Proving;

/// <summary>
/// Every database has shown all that the application needs, in a read through the application's own URL after this process's last
/// write. The hand-over takes one, and only <see cref="Obtain"/> makes one.
/// </summary>
public sealed class Proof
{
    private Proof(IReadOnlyList<(Duty Duty, Sighting Sighting)> sightings) => Sightings = sightings;

    public IReadOnlyList<(Duty Duty, Sighting Sighting)> Sightings { get; }

    /// <summary>With nothing missing, the first look is the proof. Nothing is left open when it returns.</summary>
    public static Proof Obtain(IReadOnlyList<Duty> duties)
    {
        var sightings = duties is [var only] ? [Through(only, lookout => only.Fulfil(only.Look(lookout), lookout))] : FulfilAll(duties);
        var proof = new Proof([.. duties.Zip(sightings)]);
        foreach (var (duty, sighting) in proof.Sightings)
        {
            duty.Conclude(sighting);
        }

        foreach (var (duty, sighting) in proof.Sightings)
        {
            duty.Drift?.Pass(sighting.Survey);
        }

        return proof;
    }

    private static List<Sighting> FulfilAll(IReadOnlyList<Duty> duties)
    {
        var sightings = duties.Select(duty => Through(duty, duty.Look)).ToList();
        while (Enumerable.Range(0, duties.Count).Where(at => !sightings[at].IsMet).ToList() is [.., var last] open)
        {
            open.ForEach(at => duties[at].Validate(sightings[at]));
            open.ForEach(at => sightings[at] = Through(duties[at], lookout => duties[at].Fulfil(duties[at].Look(lookout), lookout)));

            // The others were seen before that work, or before that wait.
            sightings = [.. duties.Select((duty, at) => at == last ? sightings[at] : Through(duty, duty.Look))];
        }

        return sightings;
    }

    private static Sighting Through(Duty duty, Func<Lookout, Sighting> look)
    {
        using var lookout = new Lookout(duty.Connector, Access.Read);
        return look(lookout);
    }
}
