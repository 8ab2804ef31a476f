namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>What happens to every site sooner or later. None of it is a reason for the next deploy not to start.</summary>
public static class Routine
{
    public static readonly Move Release = new(AddRelease, 8);
    public static readonly Move Deploy = new(StartCurrent, 6);

    public static readonly Move[] All =
    [
        Release,
        Deploy,
        new(Kill, 3),
        new(Fail, 2),
        new(RollBack, 3),
        new(RollForward),
        new(MigrateDown),
        new(RunBackgroundWork),
        new(BackUp, 2),
        new(RestoreBackup, 2),
        new(DeployNeighbour),
        new(RotateLogins, NeedsPostgres: true),
        new(SplitLogins, 2, NeedsPostgres: true),
        new(MoveToNewSchema, NeedsPostgres: true),
    ];

    private static void AddRelease(Site site, Dice dice) =>
        site.Release(dice.Flip() ? [Draw(site, dice), Draw(site, dice)] : [Draw(site, dice)]);

    private static Change Draw(Site site, Dice dice)
    {
        var background = site.Releases[^1].Changes.FindLast(change => change.Kind == ChangeKind.Background);
        var change = site.NextChange();
        return dice.Pick(
            change,
            change with { Kind = ChangeKind.InParts },
            change with { Breaking = true },
            change with { Kind = ChangeKind.Background },
            change with { Requires = background },
            change with { Kind = ChangeKind.InParts, Requires = background }
        );
    }

    private static void StartCurrent(Site site, Dice dice)
    {
        var (migrator, waiter) = ((site.Current, Role.Migrator), (site.Current, Role.Waiter));

        // Without a folder there is no way to notice a mistake in one.
        var bare = site.Blame.Excuses ? waiter : (site.Current, Role.BareWaiter);
        dice.Pick(
            () => site.Together(migrator),
            () => site.Together(waiter),
            () => site.Together(waiter, migrator),
            () => site.Together(bare, migrator),
            () => site.Together(migrator, migrator, migrator),
            () => site.Together((site.Previous, Role.Migrator), migrator, (site.Previous, Role.Waiter)),
            () =>
            {
                site.Job(site.Current, "up");
                site.Together(waiter);
            }
        )();
    }

    private static void Kill(Site site, Dice dice) => site.Killed(Pending(site, dice), dice.Pick(Signal.Kill, Signal.Term));

    private static void Fail(Site site, Dice dice) =>
        site.Failing(Pending(site, dice), dice.Flip() ? [Role.Waiter, Role.Migrator] : [Role.Migrator]);

    /// <summary>A migration that the next deploy has to run. If there is none, a new release brings one.</summary>
    private static Change Pending(Site site, Dice dice)
    {
        var marks = site.AtHome(site.Marks);
        if (site.Current.Blocking.Where(change => !marks.IsSupersetOf(change.Marks)).ToList() is [_, ..] pending)
        {
            return dice.Pick(pending);
        }

        var added = site.NextChange(dice.Pick(ChangeKind.Whole, ChangeKind.InParts));
        site.Release(added);
        return added;
    }

    private static void RollBack(Site site, Dice dice)
    {
        site.RolledBack++;
        StartCurrent(site, dice);
    }

    private static void RollForward(Site site, Dice dice)
    {
        site.RolledBack = 0;
        StartCurrent(site, dice);
    }

    private static void MigrateDown(Site site, Dice dice)
    {
        site.RolledBack++;
        site.Job(site.Newest, "down", "--to", $"{site.Current.Changes[^1].Version}");
    }

    private static void RunBackgroundWork(Site site, Dice dice) => site.Job(site.Current, "background", "run", "--batch-pause", "1ms");

    private static void BackUp(Site site, Dice dice)
    {
        var (restore, holdsMistake) = (site.Store.Backup(), site.Blame.Excuses);
        site.Tell("take a backup");
        site.Restore = () =>
        {
            restore();
            if (holdsMistake)
            {
                site.Blame.ForGood();
            }
        };
    }

    private static void RestoreBackup(Site site, Dice dice)
    {
        if (site.Restore is null)
        {
            BackUp(site, dice);
            StartCurrent(site, dice);
        }

        site.Restore!();
        site.Tell("restore the backup");
        if (site.Owner.Schema is { } schema)
        {
            site.Postgres.CreateSchema(schema);
        }

        site.Marks = site.Store.Marks();
    }

    private static void DeployNeighbour(Site site, Dice dice)
    {
        var first = new Change(1001, 1) { Table = "neighbour_marks", CreatesTable = true };
        var image = new Image("another application", [first, new Change(1002, 2) { Table = first.Table }]);
        site.Together((image with { Flags = ["--table", "neighbour_migrations"] }, Role.Migrator));
    }

    private static void RotateLogins(Site site, Dice dice)
    {
        site.Owner = site.Owner with { Login = Rotated(site.Owner.Login) };
        site.Reader = site.Reader is null ? null : Rotated(site.Reader);
        site.Tell("change to other logins with the same rights");

        static string Rotated(string login) => login is "owner" or "reader" ? $"rotated_{login}" : login.Split('_')[^1];
    }

    public static void SplitLogins(Site site, Dice dice)
    {
        if (site.Reader is null)
        {
            site.Reader = "reader";
            site.Tell("give the application a read-only login, and the migrator the owner's as --migration-url");
        }
    }

    private static void MoveToNewSchema(Site site, Dice dice)
    {
        site.Owner = site.Owner with { Schema = $"tenant_{site.NextId()}", AsOption = dice.Flip() };
        site.Postgres.CreateSchema(site.Owner.Schema);
        site.Tell($"begin anew in the schema {site.Owner.Schema}, named by {(site.Owner.AsOption ? "options" : "schema")}= in the URLs");
    }
}
