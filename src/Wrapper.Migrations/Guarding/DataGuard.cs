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
    private (SqlScript Script, DropTrail Trail)? followed;

    /// <summary>For work of which the text is not known. Null if it needs no watching.</summary>
    public TableWatch? Watch(Step step, MigrationBody body) => IsExempt(step, body) ? null : NewWatch(step, _ => true);

    /// <summary>Null if the unit needs no watching.</summary>
    public TableWatch? Watch(Step step, MigrationBody body, SqlScript script, Unit unit)
    {
        if (IsExempt(step, body) || !unit.Body.Any(statement => script.Syntax.MayRemoveTable(script, statement)))
        {
            return null;
        }

        var trail = (followed = followed?.Script == script ? followed : (script, new DropTrail(script))).Value.Trail;
        var (start, end) = (unit.Body[0].Start, unit.Body[^1].End);
        var watch = NewWatch(step, table => !trail.Created(table, start));
        watch.Suspicion = new Suspicion(
            trail.Removed(start, end),
            unit.Body.Any(statement => script.Mentions(statement, "truncate")),
            trail.CopiesRows ? trail.RenamedTo : null
        );
        return watch;
    }

    private bool IsExempt(Step step, MigrationBody body) =>
        mode == GuardMode.Off
        || install is { GuardsNothing: true }
        || body.AllowDrop
        || (step.Migration.Directives.AllowDrop && (step.Direction == Direction.Up || body is PythonBody))
        || options.AllowDrop.Any(typed => folder.Format.CanonicalVersion(typed) == step.Migration.Version || typed == step.Migration.Name);

    private TableWatch NewWatch(Step step, Func<TableFacts, bool> isGuarded) =>
        new(table => install?.Guards(table) != false && isGuarded(table), losses => Judge(step, losses));

    private string Shown(QualifiedName name) => name.Schema == database.Connection.Engine.DefaultSchema ? name.Name : name.ToString();

    private void Judge(Step step, IReadOnlyList<(TableFacts Table, long Rows)> losses)
    {
        var tables = Wording.List(losses.Select(loss => $"{Shown(loss.Table.Name)} ({Wording.Count(loss.Rows, "row")})"), limit: 10);
        var subject = step.Direction == Direction.Up ? step.Migration.Path : $"Reverting {step.Migration.Path}";
        if (mode == GuardMode.Warn)
        {
            var log = database.Context.Log;
            log.Warning("{Migration} removes data: {Tables}. --data-guard refuse would have stopped it", subject, tables);
            return;
        }

        var inFile =
            !folder.Format.GuardsData ? ""
            : step.LoadBody() is PythonBody ? "put `# dbwrap: allow-drop` at the top of the file, or "
            : $"put `-- dbwrap: allow-drop` at the top of the {(step.Direction == Direction.Up ? "" : "down ")}file, or ";
        throw new WrapperException(
            ExitCode.Failed,
            $"{subject} would remove data, so the data guard stopped it: {tables}.",
            $"If that is meant, {inFile}pass --allow-drop {step.Migration.Version}."
        );
    }
}
