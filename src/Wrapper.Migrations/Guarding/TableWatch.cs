using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

/// <summary>What a transaction is known to do, from its text.</summary>
/// <param name="Removed">The tables that it drops or truncates by name.</param>
/// <param name="MayTruncate">Otherwise new storage means a rewrite, unless the table is empty after it.</param>
/// <param name="Heirs">The other names under which a table's rows may live on; null if the text copies no rows.</param>
public sealed record Suspicion(IReadOnlyList<QualifiedName> Removed, bool MayTruncate, Func<TableFacts, IEnumerable<QualifiedName>>? Heirs);

/// <summary>Compares the tables before and after the work of one transaction, inside that transaction.</summary>
public sealed class TableWatch(Func<TableFacts, bool> isGuarded, Action<IReadOnlyList<(TableFacts Table, long Rows)>> onLoss)
{
    private readonly HashSet<string> alsoCounted = [];
    private List<TableFacts> before = [];
    private Dictionary<string, long> rowsBefore = [];

    /// <summary>Work whose text is not known in advance sets it between <see cref="Before"/> and <see cref="After"/>.</summary>
    public Suspicion Suspicion { get; set; } = new([], true, _ => []);

    /// <summary>For work that cannot be run a second time.</summary>
    public bool CountsAll { get; set; }

    public void Before(ISqlSession transaction)
    {
        before = transaction.ListTables().FindAll(table => table.HoldsRows && isGuarded(table));
        var counted = before.FindAll(table => CountsAll || alsoCounted.Contains(table.Id) || Suspicion.Removed.Any(table.IsCalled));
        rowsBefore = counted.Zip(transaction.CountRows(counted)).ToDictionary(pair => pair.First.Id, pair => pair.Second);
    }

    /// <summary>Throws if rows were lost and that is refused.</summary>
    /// <returns>False if a table is gone that was not counted. Roll back and run it again: then it will be.</returns>
    public bool After(ISqlSession transaction)
    {
        var after = transaction.ListTables();
        var removed = FindRemoved(transaction, after);
        if (removed.FindAll(table => !rowsBefore.ContainsKey(table.Id)) is [_, ..] uncounted)
        {
            alsoCounted.UnionWith(uncounted.Select(table => table.Id));
            return false;
        }

        if (removed.FindAll(table => rowsBefore[table.Id] > 0 && !LivesOn(transaction, table, after)) is [_, ..] lost)
        {
            onLoss(lost.ConvertAll(table => (table, rowsBefore[table.Id])));
        }

        return true;
    }

    private List<TableFacts> FindRemoved(ISqlSession transaction, List<TableFacts> after)
    {
        if (!transaction.Engine.Census.KeepsIdentity)
        {
            return before.FindAll(table => Suspicion.Removed.Any(table.IsCalled));
        }

        var now = after.ToDictionary(table => table.Id);
        return before.FindAll(table =>
            now.GetValueOrDefault(table.Id) is not { } same
            || (same.Storage != table.Storage && (Suspicion.MayTruncate || transaction.CountRows([same]).First() == 0))
        );
    }

    private bool LivesOn(ISqlSession transaction, TableFacts table, List<TableFacts> after)
    {
        var names = Suspicion.Heirs?.Invoke(table).Append(table.Name).ToList() ?? [];
        var isRewrite = transaction.Engine.Census.KeepsIdentity && !Suspicion.Removed.Any(table.IsCalled);
        var heirs = after.FindAll(heir => names.Exists(heir.IsCalled) || (isRewrite && heir.Id == table.Id));
        return transaction.CountRows(heirs).Any(rows => rows >= rowsBefore[table.Id]);
    }
}
