namespace Wrapper.Migrations.Folders;

/// <summary>
/// Sorts migrations so that each migration comes after its parents, which are the migrations that it depends on. Apart from that, the
/// original order is kept. An instance can sort only once.
/// </summary>
/// <remarks>
/// The algorithm is a depth-first search from each migration to its parents. The search keeps its own stack and does not use recursion,
/// because a chain of 100,000 migrations would overflow the thread's stack.
/// </remarks>
/// <param name="parentIndexes">For each migration, the indexes of its parents in <paramref name="migrations"/>.</param>
internal sealed class TopologicalSorter(IReadOnlyList<Migration> migrations, int[][] parentIndexes)
{
    private readonly List<Migration> sortedMigrations = new(migrations.Count);
    private readonly VisitState[] states = new VisitState[migrations.Count];

    /// <summary>For each migration, how many of its parents the search has looked at.</summary>
    private readonly int[] visitedParentCounts = new int[migrations.Count];

    /// <summary>The indexes of the migrations that wait for their parents. Each element is a parent of the element before it.</summary>
    private readonly List<int> stack = [];

    /// <exception cref="WrapperException">The parents form a cycle.</exception>
    public List<Migration> Sort()
    {
        for (var index = 0; index < migrations.Count; index++)
        {
            PushUnlessSorted(index);
            while (stack.Count > 0)
            {
                ContinueWithTopOfStack();
            }
        }

        return sortedMigrations;
    }

    /// <summary>Visits the next parent of the top migration. If no parent is left, adds the migration to the result.</summary>
    private void ContinueWithTopOfStack()
    {
        var index = stack[^1];
        var parents = parentIndexes[index];
        var visitedCount = visitedParentCounts[index];
        if (visitedCount < parents.Length)
        {
            visitedParentCounts[index] = visitedCount + 1;
            PushUnlessSorted(parents[visitedCount]);
            return;
        }

        stack.RemoveAt(stack.Count - 1);
        states[index] = VisitState.Sorted;
        sortedMigrations.Add(migrations[index]);
    }

    private void PushUnlessSorted(int index)
    {
        if (states[index] == VisitState.OnStack)
        {
            throw CreateCycleError(index);
        }

        if (states[index] == VisitState.NotVisited)
        {
            states[index] = VisitState.OnStack;
            stack.Add(index);
        }
    }

    /// <param name="repeatedIndex">The migration that the search has reached for a second time while it is still on the stack.</param>
    private WrapperException CreateCycleError(int repeatedIndex)
    {
        var cycleStart = stack.IndexOf(repeatedIndex);
        var indexesInCycle = stack.Skip(cycleStart).Append(repeatedIndex);
        var names = indexesInCycle.Select(index => migrations[index].Name);
        return new WrapperException(
            ExitCode.InvalidMigrations,
            $"The migrations depend on each other in a cycle: {string.Join(" -> ", names)}.",
            "Correct their parents. One without `parents` depends on every lower version."
        );
    }

    private enum VisitState
    {
        NotVisited,
        OnStack,
        Sorted,
    }
}
