using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>The history must list the folder's migrations. A migrator sees to that, and any other role waits for it.</summary>
public sealed class FolderRequirement(MigrationLock migrationLock, WaitOptions wait) : SchemaRequirement(migrationLock, wait)
{
    private bool hasTriedAdopting;

    /// <summary>Null in a role that does not migrate.</summary>
    public FolderMigrationOptions? Work { get; init; }

    /// <summary>A version that must be applied, whether or not the folder has it.</summary>
    public string? RequiredVersion { get; set; }

    /// <summary>An upgrade that the operator has begun, and whose last checks are due at the end.</summary>
    public UpgradeChecks? Upgrade { get; set; }

    /// <summary>The steps that this process has run.</summary>
    public IReadOnlyList<MigrationStep> Done { get; private set; } = [];

    internal override SchemaCheckResult Check(PollingConnection lookout)
    {
        var (state, mayLag) = lookout.Read(connection => (Lock.Reader.Read(connection, brief: true), connection.IsReplica));
        var survey =
            Work is not null && Connector.MigrationRoute is not null && IsClosedToLogin(state) ? SurveyByRoute() : new DatabaseStatus(state);
        HistoryValidator.Require(HistoryValidator.Mismatches(survey, RequiredVersion));
        var steps = Work?.Plan(survey).Select(step => step.Migration) ?? survey.Blocking;
        List<string> missing = [.. steps.Select(migration => migration.Name)];
        missing.AddRange(missing.Count == 0 && survey.HasHalfRunMigration ? ["a half-run migration"] : []);
        if (Work is not null && missing.Count == 0 && survey.WithoutChecksum.Count > 0 && !hasTriedAdopting)
        {
            hasTriedAdopting = true;
            if (Work.Migrator.AdoptChecksums())
            {
                return Check(lookout);
            }
        }

        Context.AnnouncePlan(Work is null ? [] : missing);
        missing.AddRange(Work is null ? Owed(survey) : Work.Migrator.Steps?.Outstanding(survey) ?? []);
        var hasWork = Work is not null && missing.Count > 0;
        if (RequiredVersion is { } typed && survey.Folder.Format.CanonicalVersion(typed) is var version && !survey.HasReached(version))
        {
            missing = [.. missing, $"version {version}{Doubt(survey)}"];
        }

        return new SchemaCheckResult(missing)
        {
            HasPendingWork = hasWork,
            IsFromReplica = mayLag,
            Failure = UpgradeRefusal.Find(survey) ?? FailedStep(survey) ?? FindFailure(survey),
            Status = survey,
        };
    }

    internal override void Validate(SchemaCheckResult sighting)
    {
        Context.AnnouncePlan(sighting.Missing);
        if (sighting.HasPendingWork && Work is { } work)
        {
            work.Validate(Connector.MigrationRoute is null ? sighting.Status! : SurveyByRoute());
        }
    }

    internal override void Finish(SchemaCheckResult sighting)
    {
        var survey = sighting.Status!;
        HistoryValidator.Warn(survey, Context.Log);
        if (Done.Count == 0)
        {
            Context.Log.Information(survey.Blocking.Any() ? "Nothing to do for that version" : "All migrations up to date");
        }

        (Upgrade ?? Work?.Releases?.Admitted)?.Afterwards();
    }

    protected override void Migrate(IConnection? open) => Done = Work!.Migrator.Run(Work.Plan, Admit, open);

    /// <summary>The journal matters here only where it would say whether an unknown migration is a breaking one.</summary>
    private static bool IsClosedToLogin(DatabaseState state) =>
        state.History.Doubt is { } doubt
            ? doubt.Code == ExitCode.Unavailable
            : state.Journal.Doubt is not null && new DatabaseStatus(state).Unknown.Count > 0;

    /// <summary>Without files there is no telling whether a history further down the search path is this application's.</summary>
    private static string Doubt(DatabaseStatus survey) =>
        survey is { Folder.Migrations: [], State.Tables: { History.Exists: false, Further: [{ History: var other }, ..] } tables }
            ? $" in the schema {tables.History.Schema} (if the history is {other.Schema}'s, pass --table {other.Schema}.{other.Name})"
            : "";

    private IEnumerable<string> Owed(DatabaseStatus survey) =>
        survey
            .PendingStepMarkers.Where(debt =>
                RequiredVersion is null
                || survey.VersionOrder.Compare(debt.Version, survey.Folder.Format.CanonicalVersion(RequiredVersion)) <= 0
            )
            .Take(1)
            .Select(debt => debt.Name);

    /// <summary>The application's login has found the table and may not read it. The same table says the same to another login.</summary>
    private DatabaseStatus SurveyByRoute() =>
        Connector.Read(
            connection =>
            {
                var survey = Lock.Reader.ReadStatus(connection);
                Lock.RequireSameDatabase(connection, survey.State.Tables.History);
                return survey;
            },
            DatabaseAccess.Write
        );

    private void Admit(LockedDatabase database, IReadOnlyList<MigrationStep> steps)
    {
        Lock.RequireSameDatabase(database.Connection, database.HistoryLocation);
        Work!.Releases?.Admit(database, steps);
    }

    /// <summary>A failure of another text of the same migration is an earlier release's, and this one may have mended it.</summary>
    private JournalEntry? FindFailure(DatabaseStatus survey) =>
        survey.Journal.LastOrDefault(entry =>
            entry is { Action: JournalAction.Migrate, Outcome: JournalOutcome.Failed, Direction: Direction.Up }
            && !survey.IsApplied(entry.Version)
            && survey.LastFailure(entry.Version) == entry
            && (
                RequiredVersion is { } required
                    ? survey.VersionOrder.Compare(entry.Version, survey.Folder.Format.CanonicalVersion(required)) <= 0
                    : entry.Checksum == survey.Folder.Graph.Find(entry.Version)?.Checksum
                        || entry.Checksum == survey.Folder.SquashedBaseline?.Script.Checksum
            )
        );
}

/// <summary>What a migrator does to a folder's database.</summary>
/// <param name="Releases">Null where any number of releases may be crossed.</param>
public sealed record FolderMigrationOptions(Migrator Migrator, Plan Plan, ReleaseUpgradePolicy? Releases = null)
{
    /// <summary>Reads the plan through without changing anything.</summary>
    public IReadOnlyList<MigrationStep> Preview(DatabaseStatus survey)
    {
        var steps = Plan(survey);
        Releases?.Preview(survey, steps);
        Migrator.RefuseReruns(Migrator.Check(survey, steps));
        return steps;
    }

    internal void Validate(DatabaseStatus survey)
    {
        if (Releases?.Objection(survey, Plan(survey)) is not null)
        {
            using var database = Migrator.Lock.Open();
            Releases.Admit(database, Plan(database.Status));
            database.Write(UpgradeRefusal.Withdraw(database));
        }

        Migrator.RefuseReruns(Migrator.Check(survey, Plan(survey)));
    }
}
