namespace Wrapper.BlackBoxTests.Deployments;

public enum Breach
{
    RanTwice,
    StartedWithoutItsSchema,
    StartedAfterABreakingMigration,
    DidNotStart,
    Crashed,
    Hung,
}

public sealed class BreachException(Breach breach, string message) : Exception(message)
{
    public Breach Breach => breach;
}

public sealed record Ending(Replica Replica, Result Result)
{
    public string[] Printed => Result.Output.Split('\n');

    public bool Started => Printed[0] == Replica.Greeting;

    public override string ToString() => $"{Replica.Name} {(Started ? "starts the application" : $"exits {Result.ExitCode}")}";
}

/// <summary>Holds a deploy against the promise. It goes by the migrations' own rows, and never reads the history or the journal.</summary>
public static class Judge
{
    private static readonly int[] DocumentedCodes = [0, 64, 65, 69, 70, 75, 128 + (int)Signal.Kill, 128 + (int)Signal.Term];

    /// <summary>The breaking migrations that the image lacks, and that have left a row.</summary>
    public static IEnumerable<Change> Outdated(Site site, Image image, IReadOnlySet<string> marks) =>
        site.Releases[^1]
            .Changes.Where(change => change.Breaking && change.Table == image.Changes[0].Table && marks.Contains(change.Marks[0]))
            .Where(change => !image.Changes.Exists(own => own.Id == change.Id));

    /// <param name="after">The site still has the marks from before.</param>
    public static void Check(Site site, Ending[] endings, List<Mark> after)
    {
        if (after.CountBy(mark => mark).Where(count => count.Value > 1).Select(count => count.Key.Name).ToList() is [_, ..] doubled)
        {
            throw Found(Breach.RanTwice, $"These rows are there twice: {string.Join(", ", doubled)}.", endings);
        }

        foreach (var ending in endings)
        {
            if (ending.Started)
            {
                CheckStart(site, ending);
            }
            else
            {
                CheckRefusal(site, ending, after);
            }
        }
    }

    private static void CheckStart(Site site, Ending ending)
    {
        var replica = ending.Replica;
        if (replica.Image.Needs.Except(ending.Printed).ToList() is [_, ..] missing)
        {
            throw Found(Breach.StartedWithoutItsSchema, $"The {replica.Name} does not see {string.Join(", ", missing)}.", ending);
        }

        // One that commits while the application is starting is too late to stop it.
        if (replica.Role != Role.BareWaiter && Outdated(site, replica.Image, site.AtHome(site.Marks)).FirstOrDefault() is { } breaking)
        {
            throw Found(Breach.StartedAfterABreakingMigration, $"The {replica.Name} does not have {breaking.FileName}.", ending);
        }
    }

    private static void CheckRefusal(Site site, Ending ending, List<Mark> after)
    {
        if (!DocumentedCodes.Contains(ending.Result.ExitCode) || ending.Result.Error.Contains("fault in dbwrap", StringComparison.Ordinal))
        {
            throw Found(Breach.Crashed, "This is not a documented way to end.", ending);
        }

        if (ending.Replica.MustStart && !Outdated(site, ending.Replica.Image, site.AtHome(after)).Any())
        {
            throw Found(Breach.DidNotStart, $"Nothing stood in the way of the {ending.Replica.Name}.", ending);
        }
    }

    private static BreachException Found(Breach breach, string what, params Ending[] endings) =>
        new(breach, what + string.Concat(endings.Select(end => $"\nThe log of the {end.Replica.Name}:\n{end.Result.Error.TrimEnd()}")));
}
