using System.Collections.Concurrent;

namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>Plays sequences side by side, each in a store that no other is using.</summary>
public sealed class Stage : IDisposable
{
    // A sequence spends some of its time waiting for a lock or a timeout.
    private static readonly int Workers = Math.Min(Environment.ProcessorCount * 2, 16);

    private readonly PostgresServer server = PostgresStore.StartServer();
    private readonly Dictionary<Engine, ConcurrentQueue<Store>> idle = new() { [Engine.Postgres] = [], [Engine.Sqlite] = [] };

    public static List<TResult> SideBySide<T, TResult>(IEnumerable<T> items, Func<T, TResult> work)
    {
        var all = items.ToList();
        var (results, next) = (new TResult[all.Count], -1);
        Task.WaitAll(Enumerable.Range(0, Workers).Select(_ => Task.Factory.StartNew(Work, TaskCreationOptions.LongRunning)));
        return [.. results];

        void Work()
        {
            for (int index; (index = Interlocked.Increment(ref next)) < all.Count;)
            {
                results[index] = work(all[index]);
            }
        }
    }

    public Failure? Play(Sequence sequence, string dbwrap)
    {
        if (!idle[sequence.Engine].TryDequeue(out var store))
        {
            store = sequence.Engine == Engine.Postgres ? new PostgresStore(server) : new SqliteStore();
        }

        try
        {
            return sequence.Play(store, dbwrap);
        }
        finally
        {
            idle[sequence.Engine].Enqueue(store);
        }
    }

    public void Dispose()
    {
        foreach (var store in idle.Values.SelectMany(stores => stores))
        {
            store.Dispose();
        }

        server.Dispose();
    }
}
