namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>Flags and URLs that do not say what the operator meant.</summary>
public static class SettingMistakes
{
    public static readonly Move TakeBack = new(TakeMistakesBack);

    public static readonly Move[] All =
    [
        new(NameAnotherTable, 2),
        new(MigrateAnotherDatabase),
        new(MigrateAnotherSchema, NeedsPostgres: true),
        new(MistypeTheSchema, NeedsPostgres: true),
    ];

    public static void Slip(this Site site, string what, Slips slips)
    {
        site.Tell($"MISTAKE: {what}");
        site.Slips = slips;
        site.Blame.Until(() => site.Slips = new Slips());
    }

    private static void NameAnotherTable(Site site, Dice dice) => site.Slip("--table versions", site.Slips with { Table = "versions" });

    private static void MigrateAnotherDatabase(Site site, Dice dice) =>
        site.Slip(
            "--migration-url leads to another database",
            site.Slips with { InMigrationUrl = route => route with { ToOtherDatabase = true, AsOption = false } }
        );

    private static void MigrateAnotherSchema(Site site, Dice dice) =>
        site.Slip(
            "--migration-url leads to another schema",
            site.Slips with { InMigrationUrl = route => route with { Schema = "staging", AsOption = false } }
        );

    private static void MistypeTheSchema(Site site, Dice dice) =>
        site.Slip(
            "the search path in the URLs names a schema that does not exist",
            site.Slips with { InUrl = route => route with { Schema = "absent", AsOption = true } }
        );

    private static void TakeMistakesBack(Site site, Dice dice)
    {
        if (site.Blame.CanTakeBack)
        {
            site.Tell("take back the mistakes in files, settings and rights");
            site.Blame.TakeBack();
        }
    }
}
