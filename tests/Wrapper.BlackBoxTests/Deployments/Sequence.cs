using System.Collections.Immutable;

namespace Wrapper.BlackBoxTests.Deployments;

/// <param name="Number">Settles the move's choices.</param>
public sealed record Step(Move Move, int Number);

/// <summary>The life of one site, from its first release on.</summary>
public sealed record Sequence(int Seed, Engine Engine, bool Timestamps, ImmutableList<Step> Steps)
{
    private static readonly Move[] Mistakes = [.. FolderMistakes.All, .. SettingMistakes.All, .. DatabaseMistakes.All];

    public IEnumerable<string> MistakeNames => Steps.Select(step => step.Move).Intersect(Mistakes).Select(move => move.Name).Order();

    public static Sequence Draw(int seed, bool withMistakes)
    {
        // Neighbouring seeds would begin with much the same numbers.
        var random = new Random(unchecked((int)((ulong)seed * 0x9E3779B97F4A7C15 >> 33)));
        var engine = seed % 2 == 0 ? Engine.Postgres : Engine.Sqlite;
        var steps = Enumerable.Range(0, random.Next(4, 9)).Select(_ => Any(Routine.All)).ToList();
        for (var left = withMistakes ? random.Next(1, 3) : 0; left > 0; left--)
        {
            var wrong = Any([.. Mistakes.Where(move => !steps.Exists(step => step.Move.Masks(move)))]);

            // Most mistakes show only between two deploys.
            Step[] release = random.Next(2) == 0 ? [] : [Any(Routine.Release)];
            Step[] mistake = [Any(Routine.Deploy), wrong, .. release, Any(Routine.Deploy)];
            steps.InsertRange(random.Next(steps.Count + 1), random.Next(2) == 0 ? mistake : [.. mistake, Any(SettingMistakes.TakeBack)]);
        }

        return new Sequence(seed, engine, random.Next(2) == 0, [.. steps, Any(Routine.Deploy)]);

        Step Any(params Move[] moves)
        {
            var possible = moves.Where(move => engine == Engine.Postgres || !move.NeedsPostgres);
            var lots = possible.SelectMany(move => Enumerable.Repeat(move, move.Weight)).ToList();
            return new Step(lots[random.Next(lots.Count)], random.Next());
        }
    }

    /// <returns>Null if the promise was kept.</returns>
    public Failure? Play(Store store, string dbwrap)
    {
        store.Reset();
        var (site, played) = (new Site(store, dbwrap, Timestamps), 0);
        try
        {
            site.Release(site.NextChange());
            foreach (var step in Steps)
            {
                played++;
                step.Move.Make(site, new Dice(step.Number));
            }

            return null;
        }
        catch (BreachException found)
        {
            return new Failure(this with { Steps = Steps.GetRange(0, played) }, found.Breach, site.Story, found.Message);
        }
        catch (Exception error)
        {
            throw new InvalidOperationException($"Seed {Seed} broke off after:\n{string.Join('\n', site.Story)}", error);
        }
    }
}
