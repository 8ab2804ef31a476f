namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>A sequence that ends in a breach of the promise.</summary>
public sealed record Failure(Sequence Sequence, Breach Breach, IReadOnlyList<string> Story, string Evidence)
{
    private const int PlainNumbers = 3;

    public string Kind => $"{Breach} on {Sequence.Engine} after {string.Join(" + ", Sequence.MistakeNames.DefaultIfEmpty("no mistake"))}";

    /// <summary>Takes steps away and makes them plainer, for as long as the breach stays the same.</summary>
    public Failure Shrink(Func<Sequence, Failure?> play)
    {
        if (Breach == Breach.Hung)
        {
            // Each try would sit the hang out.
            return this;
        }

        var best = this;
        for (Failure? before = null; !ReferenceEquals(before, best);)
        {
            before = best;
            for (var i = best.Sequence.Steps.Count - 1; i >= 0; i = Math.Min(i, best.Sequence.Steps.Count) - 1)
            {
                best = Simpler(best.Sequence, i).Select(play).FirstOrDefault(found => found?.Breach == Breach) ?? best;
            }
        }

        return best;
    }

    public override string ToString() =>
        $"Seed {Sequence.Seed}: {Kind}\n"
        + string.Concat(Story.Select((line, index) => $"  {index + 1,2}. {line}\n"))
        + $"  {Evidence.Replace("\n", "\n      ")}\n";

    private static IEnumerable<Sequence> Simpler(Sequence sequence, int index)
    {
        var step = sequence.Steps[index];
        yield return sequence with { Steps = sequence.Steps.RemoveAt(index) };
        if (step.Move != Routine.Deploy && Routine.All.Contains(step.Move))
        {
            yield return sequence with { Steps = sequence.Steps.SetItem(index, new Step(Routine.Deploy, 0)) };
        }

        for (var number = 0; number < Math.Min(step.Number, PlainNumbers); number++)
        {
            yield return sequence with { Steps = sequence.Steps.SetItem(index, step with { Number = number }) };
        }
    }
}
