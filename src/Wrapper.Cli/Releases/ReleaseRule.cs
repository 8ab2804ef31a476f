using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Migrations;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.Running;

namespace Wrapper.Cli.Releases;

/// <summary>
/// How far <c>up</c> and <c>run</c> may take a database: across one release, and further only as an auto-upgrade. A plan that goes
/// further breaks off the gate's work, which starts again after the checks. So a start that needs none of this pays nothing.
/// </summary>
internal sealed class ReleaseRule(Settings settings, Func<Survey, IReadOnlyList<Step>> plan)
{
    public static readonly Setting NoSquash = new(
        "no-squash",
        null,
        "Build a new database from the original migrations, not the squash script"
    );

    private static readonly Setting AutoUpgrade = new("auto-upgrade", null, "Upgrade a database that is more than one release behind");

    public static readonly Setting[] Settings = [AutoUpgrade, NoSquash, .. UpgradeChecks.Settings];

    private readonly bool isAutomatic = settings.IsOn(AutoUpgrade);
    private readonly bool skipsSquash = settings.IsOn(NoSquash);
    private ReleaseCatalog? catalog;
    private bool isAdmitted;

    /// <param name="plan">Where the command leads, if not to the end of the folder.</param>
    public static Func<Survey, IReadOnlyList<Step>> Plan(Settings settings, Func<Survey, IReadOnlyList<Step>>? plan = null) =>
        new ReleaseRule(settings, plan ?? Planner.Up).Steps;

    /// <summary>Every database is planned before any is changed, so every refusal comes before the first migration too.</summary>
    public static IReadOnlyList<Survey?> DoAll(Invocation invocation, IReadOnlyList<Duty> duties)
    {
        var upgrades = new List<UpgradeChecks>();
        while (true)
        {
            try
            {
                var surveys = Duty.DoAll(duties);
                upgrades.ForEach(checks => checks.Afterwards());
                return surveys;
            }
            catch (TooFarBehindException behind)
            {
                upgrades.AddRange(behind.Rule.Admit(invocation, behind.Survey.Target) is { } checks ? [checks] : []);
            }
        }
    }

    public static IReadOnlyList<Step> Preview(Duty duty, Survey survey)
    {
        try
        {
            return duty.Preview(survey);
        }
        catch (TooFarBehindException behind) when (behind.Rule.MayUpgrade(survey))
        {
            behind.Rule.isAdmitted = true;
            return duty.Preview(survey);
        }
    }

    private bool MayUpgrade(Survey survey) => isAutomatic || AutoUpgradeSetting.IsOn(survey);

    private IReadOnlyList<Step> Unchecked(Survey survey) => plan(skipsSquash ? ReleasePlanner.WithoutShortcut(survey) : survey);

    private IReadOnlyList<Step> Steps(Survey survey)
    {
        var steps = Unchecked(survey);
        return isAdmitted || Objection(survey, steps) is not { } objection ? steps : throw objection;
    }

    private TooFarBehindException? Objection(Survey survey, IReadOnlyList<Step> steps)
    {
        if (steps.Count == 0 || ReleasePlanner.IsFirstInstall(survey))
        {
            return null;
        }

        catalog ??= ReleaseCatalog.Read(survey.Folder.Path);
        return catalog.CrossedBy(steps) is { Count: > 1 } crossed
            ? new TooFarBehindException(
                this,
                survey,
                $"{PlanReport.Heading(survey.Target)} is too far behind: it is {catalog.Locate(survey)}, and this would cross "
                    + $"{crossed.Count} releases ({Wording.List(crossed.Select(release => release.Name))}). "
                    + "Only one is safe beside a running application."
            )
            : null;
    }

    /// <summary>Judges under the lock, since whoever holds it may be doing this very upgrade.</summary>
    /// <returns>Null if the database has caught up meanwhile.</returns>
    private UpgradeChecks? Admit(Invocation invocation, Target target)
    {
        using var database = LockedDatabase.Open(target);
        var (survey, steps) = (database.Survey, Unchecked(database.Survey));
        if (Objection(survey, steps) is not { } objection)
        {
            // The two routes can disagree, as a replica does, and the gate must not go round for ever.
            isAdmitted = true;
            return null;
        }

        try
        {
            var checks = MayUpgrade(survey)
                ? new UpgradeChecks(invocation, target, settings, catalog!)
                : throw new WrapperException(objection.Code, objection.Message);
            target.AnnouncePlan(steps.Select(step => step.Migration));
            target.Log.Information(
                "Auto-upgrade: the database is {Position}, and will cross {Releases}",
                catalog!.Locate(survey).ToString(),
                Wording.List(catalog.CrossedBy(steps).Select(release => release.Name), 10)
            );
            checks.Beforehand(database, steps);
            isAdmitted = true;
            return checks;
        }
        catch (WrapperException refusal) when (refusal.Code == ExitCode.Unfit)
        {
            Refusal.Announce(database, steps.First(step => !step.Migration.Directives.Background).Migration, refusal.Message);
            throw;
        }
    }

    private sealed class TooFarBehindException(ReleaseRule rule, Survey survey, string problem)
        : WrapperException(
            ExitCode.Unfit,
            problem,
            "Stop the application and run `dbwrap upgrade`. Or allow it here, with --auto-upgrade or `dbwrap auto-upgrade on`."
        )
    {
        public ReleaseRule Rule => rule;

        public Survey Survey => survey;
    }
}
