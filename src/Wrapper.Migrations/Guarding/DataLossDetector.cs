using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

/// <param name="IsDeletion">The table is still there, and a DELETE has taken all of its rows.</param>
internal sealed record DataLoss(TableSnapshot Table, long Rows, bool IsDeletion);

/// <summary>Compares the tables before and after the work of one transaction, inside that transaction.</summary>
public sealed class DataLossDetector
{
    private readonly Func<TableSnapshot, bool> isGuarded;
    private readonly Action<List<DataLoss>> onLoss;
    private readonly HashSet<string> alsoCounted = [];
    private readonly TableDependencies readers = new();
    private Suspicion suspicion;
    private List<TableSnapshot> all = [];
    private List<TableSnapshot> before = [];
    private Dictionary<string, long> rowsBefore = [];

    internal DataLossDetector(Suspicion suspicion, Func<TableSnapshot, bool> isGuarded, Action<List<DataLoss>> onLoss) =>
        (this.suspicion, this.isGuarded, this.onLoss) = (suspicion, isGuarded, onLoss);

    /// <summary>Of the background migrations whose old form this transaction drops.</summary>
    internal IReadOnlyList<FinalBatchCheck> LastChecks { get; init; } = [];

    /// <summary>Runs a unit's statements, between <see cref="Before"/> and <see cref="After(ISqlSession)"/> if it is watched.</summary>
    public static void Run(DataLossDetector? watch, IMigrationTransaction transaction, CommitUnit unit, Action<IReadOnlyList<Statement>> run)
    {
        var done = 0;
        watch?.MakeLastChecks(transaction);
        foreach (var (at, table) in watch?.Doomed(transaction.Engine.Census) ?? [])
        {
            var earlier = unit.Body.Skip(done).TakeWhile(statement => statement.Start < at).ToList();
            run(earlier);
            done += earlier.Count;
            watch!.CountAgain(transaction, table);
        }

        run(done == 0 ? unit.Body : [.. unit.Body.Skip(done)]);
    }

    public void Before(ISqlSession transaction)
    {
        all = transaction.ListTables();
        before = all.FindAll(table => table.HoldsRows && isGuarded(table));
        if (suspicion.Events.Any(found => found.TakesRows))
        {
            readers.Learn(transaction);
        }

        var named = WithPartitions(table => suspicion.About(table).Any(found => found.TakesRows));
        var counted = before.FindAll(table => alsoCounted.Contains(table.Id) || suspicion.IsNear(table) || named(table));
        rowsBefore = counted.Zip(Count(transaction, counted)).ToDictionary(pair => pair.First.Id, pair => pair.Second);

        // An empty table that is rewritten looks just like one that was truncated.
        var altered = before.FindAll(table => transaction.Engine.Census.KeepsIdentity && suspicion.Alters(table));
        foreach (var (table, _) in altered.Zip(transaction.CountRows(altered, limit: 1)).Where(pair => pair.Second == 0))
        {
            rowsBefore[table.Id] = 0;
        }
    }

    /// <summary>For a program, whose statements are known only now.</summary>
    /// <param name="statements">Where tables are known by name alone, those that dropped or renamed one.</param>
    public bool After(ISqlSession transaction, IReadOnlyList<string> statements)
    {
        var script = transaction.Engine.Syntax.Split(SourceText.From("", string.Join("\n;\n", statements)));
        suspicion = new Suspicion(new DropTrail(script), 0, script.Source.Bytes.Length) { Program = suspicion.Program };
        return After(transaction);
    }

    /// <summary>Throws if rows were lost and that is refused.</summary>
    /// <returns>False if a table is gone that was not counted. Roll back and run it again: then it will be.</returns>
    public bool After(ISqlSession transaction)
    {
        var after = transaction.ListTables();
        var removed = transaction.Engine.Census.KeepsIdentity ? FindRemoved(transaction, after) : before.FindAll(suspicion.Removes);
        if (removed.FindAll(table => !rowsBefore.ContainsKey(table.Id)) is [_, ..] uncounted)
        {
            alsoCounted.UnionWith(uncounted.Select(table => table.Id));
            return false;
        }

        var emptied = before
            .Except(removed)
            .Where(table => rowsBefore.GetValueOrDefault(table.Id) > 0 && IsEmptied(transaction, table, after));
        var losses = removed
            .Select(table => new DataLoss(table, rowsBefore[table.Id], IsDeletion: false))
            .Concat(emptied.Select(table => new DataLoss(table, rowsBefore[table.Id], IsDeletion: true)))
            .Where(loss => loss.Rows > 0)
            .ToList();
        if (losses.Count > 0)
        {
            readers.Learn(transaction);
            onLoss(losses.FindAll(loss => !LivesOn(transaction, loss.Table, after)));
        }

        return true;
    }

    private static IEnumerable<long> Count(ISqlSession transaction, List<TableSnapshot> tables) =>
        tables.Zip(transaction.CountRows(tables), (table, rows) => table.IsReadable || rows == 0 ? rows : Math.Max(rows, table.Estimate));

    private Func<TableSnapshot, bool> WithPartitions(Func<TableSnapshot, bool> isNamed)
    {
        var children = all.Where(isNamed)
            .GroupBy(table => table.Name.Schema!)
            .ToDictionary(schema => schema.Key, schema => readers.Behind(schema.Select(table => table.Name.Name)));
        return table => isNamed(table) || children.GetValueOrDefault(table.Name.Schema!)?.Contains(table.Name.Name) == true;
    }

    private void MakeLastChecks(IMigrationTransaction transaction)
    {
        var narrowed = LastChecks.Count == 0 ? [] : all.FindAll(table => suspicion.About(table).Any(FinalBatchCheck.IsCalledFor));
        foreach (var check in narrowed.Count == 0 ? [] : LastChecks)
        {
            check.Make(transaction, narrowed);
        }
    }

    /// <summary>The tables that are removed by name, each with the first statement that shuts other sessions out of it.</summary>
    private List<(int At, TableSnapshot Table)> Doomed(TableCensus census) =>
        [
            .. before
                .Where(table => census.KeepsIdentity && table.IsReadable && suspicion.Removes(table))
                .Select(table => (First: suspicion.About(table).First(found => found.Removes || found.Deed == Deed.Rename), Table: table))
                .Where(pair => !pair.First.IsInBlock)
                .Select(pair => (pair.First.At, pair.Table))
                .OrderBy(pair => pair.At),
        ];

    /// <summary>The application may have written since the first count, or have been writing then.</summary>
    private void CountAgain(ISqlSession transaction, TableSnapshot table)
    {
        var census = transaction.Engine.Census;
        if (census.Seize(transaction, table) && transaction.Read(census.CountOthers(table)) is [var row])
        {
            rowsBefore[table.Id] = Math.Max(rowsBefore[table.Id], row.Number(0));
        }
    }

    private List<TableSnapshot> FindRemoved(ISqlSession transaction, List<TableSnapshot> after)
    {
        var now = after.ToDictionary(table => table.Id);
        var changed = before.FindAll(table => now.GetValueOrDefault(table.Id)?.Storage != table.Storage);
        if (changed.Count == 0 || (changed = transaction.Engine.Census.OwnWork(transaction, changed)).Count == 0)
        {
            return [];
        }

        readers.Learn(transaction);
        var (mayTruncate, isAltered) = (suspicion.MayTruncate(readers), WithPartitions(suspicion.Alters));
        return changed.FindAll(table =>
            now.GetValueOrDefault(table.Id) is not { } same
            || suspicion.Removes(table)
            || (mayTruncate && !isAltered(table))
            || transaction.CountRows([same], limit: 1).First() == 0
        );
    }

    /// <summary>A DELETE in a block may not have run.</summary>
    private bool IsEmptied(ISqlSession transaction, TableSnapshot table, List<TableSnapshot> after) =>
        suspicion.About(table).FirstOrDefault(found => found.Deed == Deed.DeleteAll) is { IsInBlock: false }
        || (
            suspicion.Events.Any(found => found.Deed == Deed.DeleteAll)
            && after.Find(same => same.Id == table.Id) is { } now
            && transaction.CountRows([now], limit: 1).First() == 0
        );

    private bool LivesOn(ISqlSession transaction, TableSnapshot table, List<TableSnapshot> after)
    {
        var names = suspicion.Heirs(table, readers).ToHashSet();
        var mayBeRewritten = !suspicion.Removes(table) && suspicion.MayRewrite() && transaction.Engine.Census.KeepsIdentity;
        var heirs = after.FindAll(heir =>
            (names.Contains(heir.Name.Name) && heir.Name.Schema == table.Name.Schema)
            || (names.Contains(heir.Name.Name) && heir.IsOnPath && heir.Name.Name != table.Name.Name)
            || names.Contains(heir.Name.ToString())
            || (mayBeRewritten && heir.Id == table.Id)
        );
        return Count(transaction, heirs).Any(rows => rows >= rowsBefore[table.Id]);
    }
}
