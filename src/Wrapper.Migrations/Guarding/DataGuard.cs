using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

public enum GuardMode
{
    Refuse,
    Warn,
    Off,
}

/// <param name="Mode">Null leaves it to the format.</param>
/// <param name="AllowDrop">The versions that the operator lets remove rows, as typed.</param>
public sealed record GuardOptions(GuardMode? Mode, IReadOnlyList<string> AllowDrop);

/// <summary>Decides which work is watched for the loss of rows, and what happens if it loses some.</summary>
public sealed class DataGuard(LockedDatabase database, GuardOptions options, FreshInstall? install)
{
    private readonly MigrationFolder folder = database.Folder;
    private readonly GuardMode mode = options.Mode ?? (database.Folder.Format.GuardsData ? GuardMode.Refuse : GuardMode.Warn);
    private readonly List<FinalBatchCheck> expected = [];
    private (MigrationStep Step, List<FinalBatchCheck> Checks)? stoppingPoint;
    private DropTrail? trail;

    /// <summary>For a program, of which the SQL is not known. Null if it needs no watching.</summary>
    public DataLossDetector? Watch(MigrationStep step, PythonBody body)
    {
        var nothingKnown = new DropTrail(SqlScript.Empty(database.Connection.Engine.Syntax));
        return IsExempt(step, body) ? null : new(new(nothingKnown, 0, 0) { Program = body.Source }, IsGuarded, lost => Judge(step, lost));
    }

    /// <summary>Null if the unit needs no watching.</summary>
    public DataLossDetector? Watch(MigrationStep step, MigrationBody body, SqlScript script, CommitUnit unit)
    {
        if (unit.Body.Count == 0 || mode == GuardMode.Off || install is { GuardsNothing: true })
        {
            return null;
        }

        var (start, end, isExempt) = (unit.Body[0].Start, unit.Body[^1].End, IsExempt(step, body));
        if (unit.Body.Any(statement => install is not null && script.Read(statement).Is("ALTER")))
        {
            install!.Follow(TrailOf(script).Between(start, end));
        }

        // Once a part of the file has committed, the batch may no longer fit the schema.
        var checks = TakeChecks(step).FindAll(_ => unit.Opening.Concat(unit.Body).First() == script.Statements[0]);
        var mayLose = unit.Body.Any(statement => script.Syntax.MayRemoveTable(script, statement) || script.Read(statement).Is("DELETE"));
        if (checks.Count == 0 && (isExempt || !mayLose))
        {
            return null;
        }

        var followed = TrailOf(script);
        return new(new(followed, start, end), table => !isExempt && IsGuarded(table) && !followed.Created(table, start), Report)
        {
            LastChecks = checks,
        };

        void Report(List<DataLoss> losses) => Judge(step, losses);
    }

    /// <summary>The next migration that requires this one makes the check.</summary>
    internal void Expect(FinalBatchCheck check) => expected.Add(check);

    /// <summary>For a batch that has changed no row, and may not have been shown all the rows of these tables.</summary>
    internal void JudgeHiddenRows(MigrationStep step, MigrationBody body, IReadOnlyList<string> tables)
    {
        if (tables.Count == 0 || mode == GuardMode.Off || IsAllowed(step, body))
        {
            return;
        }

        var problem =
            $"There is no telling whether {step.Migration.Path} has finished: "
            + $"row-level security may hide rows of {MessageText.List(tables)} from its batch";
        if (mode == GuardMode.Refuse)
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{problem}.",
                "Set --migration-url to a login with BYPASSRLS. "
                    + $"If the policies show this one every row that it has to change, pass --allow-drop {step.Migration.Version}."
            );
        }

        database.Context.Log.Warning("{Problem}", problem);
    }

    private DropTrail TrailOf(SqlScript script) => trail = trail?.Script == script ? trail : new DropTrail(script);

    private List<FinalBatchCheck> TakeChecks(MigrationStep step)
    {
        if (step is not { Direction: Direction.Up, Migration.Directives: { Background: false, RequiresComplete: [_, ..] required } })
        {
            return [];
        }

        if (stoppingPoint?.Step != step)
        {
            stoppingPoint = (step, expected.FindAll(check => required.Contains(check.Migration.Version)));
            expected.RemoveAll(stoppingPoint.Value.Checks.Contains);
        }

        return stoppingPoint.Value.Checks;
    }

    private bool IsGuarded(TableSnapshot table) => install?.Guards(table) != false;

    private bool IsExempt(MigrationStep step, MigrationBody body) =>
        mode == GuardMode.Off || install is { GuardsNothing: true } || IsAllowed(step, body);

    private bool IsAllowed(MigrationStep step, MigrationBody body) =>
        body.AllowDrop
        || (step.Migration.Directives.AllowDrop && (step.Direction == Direction.Up || body is PythonBody))
        || options.AllowDrop.Any(typed => folder.Format.CanonicalVersion(typed) == step.Migration.Version || typed == step.Migration.Name);

    private string Shown(QualifiedName name) => name.Schema == database.Connection.Engine.DefaultSchema ? name.Name : name.ToString();

    private string Shown(List<DataLoss> losses) =>
        MessageText.List(losses.Select(loss => $"{Shown(loss.Table.Name)} ({MessageText.Count(loss.Rows, "row")})"), limit: 10);

    private void Judge(MigrationStep step, List<DataLoss> losses)
    {
        var (removed, log) = (losses.FindAll(loss => !loss.IsDeletion), database.Context.Log);
        var subject = step.Direction == Direction.Up ? step.Migration.Path : $"Reverting {step.Migration.Path}";
        if (removed.Count > 0 && mode == GuardMode.Refuse)
        {
            throw Refusal(step, subject, Shown(removed));
        }

        if (removed.Count > 0)
        {
            log.Warning("{Migration} removes data: {Tables}. --data-guard refuse would have stopped it", subject, Shown(removed));
        }

        // Emptying a cache or reloading a list is everyday work, so it is only spoken of.
        if (losses.FindAll(loss => loss.IsDeletion) is [_, ..] emptied)
        {
            log.Warning("{Migration} deletes every row of {Tables}", subject, Shown(emptied));
        }
    }

    private WrapperException Refusal(MigrationStep step, string subject, string tables)
    {
        var inFile =
            !folder.Format.GuardsData ? ""
            : step.LoadBody() is PythonBody ? "put `# dbwrap: allow-drop` at the top of the file, or "
            : $"put `-- dbwrap: allow-drop` at the top of the {(step.Direction == Direction.Up ? "" : "down ")}file, or ";
        return new WrapperException(
            ExitCode.Failed,
            $"{subject} would remove data, so the data guard stopped it: {tables}.",
            $"If that is meant, {inFile}pass --allow-drop {step.Migration.Version}."
        );
    }
}
