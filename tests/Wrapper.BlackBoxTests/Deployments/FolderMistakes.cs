namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>What merges, renames and habits from other tools do to a migration folder.</summary>
public static class FolderMistakes
{
    public static readonly Move[] All =
    [
        new(Renumber, 2),
        new(Rename),
        new(Edit),
        new(ReuseVersion),
        new(MergeBelow),
        new(AddStrayFile),
        new(AddFileWithDownSection),
        new(RollBackFromHalfOfABreakingFile) { Sign = Sign.OnlyInJournal },
    ];

    private static void Renumber(Site site, Dice dice)
    {
        var file = Victim(site, dice);
        var moved = file with { Version = file.Version + 1005 };
        Slip(site, $"{file.FileName} becomes {moved.FileName}", image => Replace(image, file, moved) with { Flags = ["--allow-gaps"] });
    }

    private static void Rename(Site site, Dice dice)
    {
        var file = Victim(site, dice);
        var renamed = file with { Title = "renamed" };
        Slip(site, $"{file.FileName} becomes {renamed.FileName}", image => Replace(image, file, renamed));
    }

    private static void Edit(Site site, Dice dice)
    {
        var file = Victim(site, dice);
        Slip(site, $"{file.FileName} is edited to add a third row", image => Replace(image, file, file with { Edited = true }));
    }

    private static void ReuseVersion(Site site, Dice dice)
    {
        var file = Victim(site, dice);
        var hotfix = new Change(site.NextId(), file.Version);
        Slip(site, $"a branch has {hotfix.FileName} in place of {file.FileName}", image => Replace(image, file, hotfix));
    }

    private static void MergeBelow(Site site, Dice dice)
    {
        var file = Victim(site, dice);
        var merged = new Change(site.NextId(), file.Version);
        site.Altered.UnionWith(site.Releases[^1].Changes.Select(change => change.Id));
        Slip(site, $"{merged.FileName} is merged in, and the versions from there on go up by one", Merge);

        Image Merge(Image image)
        {
            var shifted = image.With(Shift);
            var index = image.Changes.FindIndex(change => change.Id == file.Id);
            return index < 0 ? image : shifted with { Changes = shifted.Changes.Insert(index, merged) };
        }

        Change Shift(Change change) =>
            change with
            {
                Version = change.Version < file.Version ? change.Version : change.Version + 1,
                Requires = change.Requires is null ? null : Shift(change.Requires),
            };
    }

    private static void AddStrayFile(Site site, Dice dice)
    {
        var name = dice.Pick("V3__notes.sql", "R__notes.sql", "900_notes.up.sql", "notes_7.sql");
        Slip(site, $"the folder gains {name}", image => image with { StrayFile = name });
    }

    private static void AddFileWithDownSection(Site site, Dice dice)
    {
        site.Tell("MISTAKE: the next file has another tool's up and down sections");
        site.Release(site.NextChange(ChangeKind.WithDownSection));
        site.Blame.ForGood();
    }

    private static void RollBackFromHalfOfABreakingFile(Site site, Dice dice)
    {
        var file = site.NextChange(ChangeKind.InParts) with { Breaking = true };
        site.Tell("MISTAKE: the next file is breaking and not one transaction");
        site.Release(file);
        site.Failing(file, Role.Migrator);
        site.RolledBack++;
    }

    /// <summary>Never the first file, whose text is the last sign that a history under another name is this folder's.</summary>
    private static Change Victim(Site site, Dice dice)
    {
        if (Candidates().Count == 0)
        {
            site.Release(site.NextChange());
            site.Together((site.Current, Role.Migrator));
        }

        var file = dice.Pick(Candidates());
        site.Altered.Add(file.Id);
        return file;

        List<Change> Candidates() =>
            [.. site.Releases[^1].Blocking.Where(change => !change.CreatesTable && !site.Altered.Contains(change.Id))];
    }

    private static Image Replace(Image image, Change file, Change other) => image.With(change => change.Id == file.Id ? other : change);

    private static void Slip(Site site, string what, Func<Image, Image> slip) =>
        site.Slip(what, site.Slips with { InFolder = site.Slips.InFolder.Add(slip) });
}
