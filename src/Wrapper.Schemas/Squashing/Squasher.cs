using Wrapper.Formats.Native;
using Wrapper.Migrations.Applying;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Dumps;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Schemas.Squashing;

/// <summary>A script that was proved, and is not in the folder yet.</summary>
/// <param name="LeftToDefaults">The columns whose seeded values each new database works out for itself.</param>
public sealed record Squash(
    SourceText Script,
    IReadOnlyList<Migration> Covers,
    long Rows,
    IReadOnlyList<string> LeftToDefaults,
    bool ProgramsMayMove
);

/// <summary>
/// Builds a database from the originals, writes it down, builds another from that, and compares. It never touches the folder.
/// </summary>
public sealed class Squasher(ScratchDatabaseFactory scratches, IReadOnlyList<Migration> covers, IDumper dumper)
{
    // A clock that counts whole seconds must have moved on, or a value that depends on it would pass for a constant.
    private static readonly TimeSpan ClockTick = TimeSpan.FromMilliseconds(1050);

    private readonly MigrationFolder live = scratches.Live.Reader.Folder;
    private readonly RunContext context = scratches.Live.Context;
    private readonly IComparisonRules rules = scratches.Engine.Comparison;
    private SchemaScript? schema;

    /// <param name="freezeValues">Writes down values that vary as they came out the first time.</param>
    public Squash Prove(bool freezeValues)
    {
        foreach (var migration in covers)
        {
            migration.Up();
            dumper.RequireProvable(scratches.Live.Connector.Database, migration);
        }

        var original = Build("the original migrations", Folder(covers));
        var (varying, programsMayMove) = freezeValues ? (new NondeterministicValues(original, original), false) : FindWhatVaries(original);
        var expected = varying.Mask(original);
        var source = Write(expected);
        var shortened = Build("the squash script", Folder(covers, new SquashedBaseline(SquashScript.Read(source).Script, covers)));
        if (expected.Difference(varying.Mask(shortened), rules) is { } difference)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"The squash script does not give what the original migrations give: {difference}.",
                "Squash up to an earlier version."
            );
        }

        var rows = expected.Tables.Where(table => table is { IsWritten: true, NeedsClearing: false }).Sum(table => (long)table.Rows.Count);
        return new Squash(source, covers, rows, [.. varying.Labels], programsMayMove);
    }

    /// <summary>As a new database goes: first all that the application waits for, then the background migrations that are left.</summary>
    private static IReadOnlyList<MigrationStep> Plan(DatabaseStatus survey)
    {
        var steps = Planner.Up(survey);
        var planned = steps.SelectMany(step => step.SquashedBaseline?.Covers ?? [step.Migration]);
        return [.. steps, .. survey.Pending.Except(planned).Select(background => new MigrationStep(background, Direction.Up))];
    }

    private (NondeterministicValues Varying, bool ProgramsMayMove) FindWhatVaries(DatabaseSnapshot first)
    {
        if (first.Tables.Any(table => table.Rows.Count > 0))
        {
            context.Sleep(ClockTick);
        }

        if (covers.Any(migration => migration.Up() is not SqlBody))
        {
            try
            {
                using var programs = new MovedPrograms();
                return (BuildAgain(first, [.. covers.Select(programs.Move)]), true);
            }
            catch (WrapperException error)
            {
                context.Log.Debug("With the programs in another folder: {Reason}", error.Message);
            }
        }

        return (BuildAgain(first, covers), false);
    }

    private NondeterministicValues BuildAgain(DatabaseSnapshot first, IReadOnlyList<Migration> migrations)
    {
        var second = Build("the original migrations, a second time", Folder(migrations));
        var varying = new NondeterministicValues(first, second);
        return varying.Mask(first).Difference(varying.Mask(second), rules) is not { } difference
            ? varying
            : throw new WrapperException(
                ExitCode.Unfit,
                $"Two runs of the original migrations do not give the same database: {difference}.",
                "Squash up to an earlier version. If all new databases may share the result of one run, pass --freeze-values."
            );
    }

    private MigrationFolder Folder(IReadOnlyList<Migration> migrations, SquashedBaseline? shortcut = null) =>
        new(live.Path, live.Format, migrations) { SquashedBaseline = shortcut };

    private DatabaseSnapshot Build(string way, MigrationFolder folder) =>
        scratches.Use(folder, scratch =>
        {
            context.Announce(Phase.Migrating, $"Building a scratch database from {way}");
            context.Log.Information("Building a scratch database from {Way}", way);
            try
            {
                var outset = scratch.Connector.Read(dumper.Begin);
                scratch.Run(Plan);
                return scratch.Connector.Read(connection => Take(scratch, connection, outset));
            }
            catch (WrapperException error)
            {
                var problem = $"Cannot squash. In a scratch database built from {way}: {error.Message}";
                throw new WrapperException(error.Code, $"{problem}\n  Mend that, or squash up to an earlier version.", error);
            }
        });

    private DatabaseSnapshot Take(Migrator scratch, IConnection connection, DumpStartingPoint outset)
    {
        var own = scratch.Reader.Locate(connection).Tables;
        var tables = dumper.ReadTables(connection, own, outset).Select(table => WithDateOfInstall(table, outset.Date));
        var snapshot = new DatabaseSnapshot(scratches.Engine.Describe(connection, own), [.. tables], dumper.ReadState(connection, own));
        schema ??= dumper.DumpSchema(connection.Database, connection, own, outset);
        return snapshot;
    }

    /// <summary>
    /// Two runs agree on today's date. A column that holds nothing else, and was not given it in so many words, means "today".
    /// </summary>
    private SeededTable WithDateOfInstall(SeededTable table, string date)
    {
        var today = $"'{date}'";
        return Enumerable
            .Range(0, table.Columns.Count)
            .Where(column =>
                table.Values(column).Contains(today) && table.Values(column).All(value => value == today || value == SeededTable.Null)
            )
            .Where(_ => !covers.Any(migration => SquashRange.TextOf(migration).Contains(date, StringComparison.Ordinal)))
            .Aggregate(table, (dated, column) => dated.With(column, value => value == today ? "CURRENT_DATE" : value));
    }

    private SourceText Write(DatabaseSnapshot snapshot)
    {
        string[] parts =
        [
            SquashScript.Head(covers),
            schema!.BeforeRows,
            .. snapshot.Tables.SelectMany(table => table.Statements(snapshot.Schema.Engine.Dialect)),
            string.Join('\n', snapshot.State),
            schema.AfterRows,
        ];
        var path = Path.Join(live.Path, SquashScript.NameFor(covers));

        // The proof runs the text as it will be read from the file.
        var text = string.Join("\n\n", parts.Select(part => part.Trim()).Where(part => part.Length > 0));
        return TextFile.Decode(path, SourceText.From(path, text + "\n").Bytes);
    }
}
