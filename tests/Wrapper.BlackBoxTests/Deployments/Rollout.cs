namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>The ways in which an image is started. Each process is judged when it has ended.</summary>
public static class Rollout
{
    public static void Together(this Site site, params (Image Image, Role Role)[] crew) => site.Together(canSucceed: true, crew);

    /// <summary>The current image, while one of its migrations cannot succeed.</summary>
    public static void Failing(this Site site, Change change, params Role[] roles)
    {
        site.Store.Execute($"INSERT INTO {site.Store.Hazards} (fails) VALUES ({change.Id})");
        site.Tell($"for one deploy, {change.FileName} fails between its two rows");
        site.Together(canSucceed: false, [.. roles.Select(role => (site.Current, role))]);
        site.Store.Execute($"DELETE FROM {site.Store.Hazards}");
    }

    public static void Killed(this Site site, Change change, Signal signal)
    {
        site.Store.Execute($"INSERT INTO {site.Store.Hazards} (stalls) VALUES ({change.Id})");
        site.Tell($"send {signal} if the next process gets between the two rows of {change.FileName}");
        using var victim = Replica.Run(site, site.Current, Role.Migrator, mustStart: false);
        Eventually.True(() => victim.Process.HasExited || site.Store.IsStalled(victim.Process), () => victim.Process.Error);
        if (!victim.Process.HasExited)
        {
            victim.Process.Send(signal);
        }

        victim.Wait();
        site.Store.ClearStall();
        site.Store.Execute($"DELETE FROM {site.Store.Hazards}");
        site.Finish(victim);
    }

    public static void Job(this Site site, Image image, params string[] words)
    {
        using var job = Replica.Job(site, image, words);
        site.Finish(job);
    }

    private static void Together(this Site site, bool canSucceed, (Image Image, Role Role)[] crew)
    {
        // A waiter can count on what is there, and on what a migrator beside it brings.
        var coming = site.AtHome(site.Marks);
        var migrators = crew.Where(member => member.Role == Role.Migrator && !Judge.Outdated(site, member.Image, coming).Any()).ToList();
        coming.UnionWith(migrators.SelectMany(member => member.Image.Needs));
        var replicas = new List<Replica>();
        try
        {
            foreach (var (image, role) in crew)
            {
                replicas.Add(Replica.Run(site, image, role, canSucceed && !site.Blame.Excuses && coming.IsSupersetOf(image.Needs)));
            }

            site.Finish([.. replicas]);
        }
        finally
        {
            replicas.ForEach(replica => replica.Dispose());
        }
    }

    private static void Finish(this Site site, params Replica[] replicas)
    {
        var ends = Array.ConvertAll(replicas, replica => replica.Wait());
        site.Tell(string.Join("; beside it ", ends.AsEnumerable()));
        var marks = site.Store.Marks();
        Judge.Check(site, ends, marks);
        if (!marks.SequenceEqual(site.Marks))
        {
            site.Blame.RowsChanged();
        }

        site.Marks = marks;
    }
}
