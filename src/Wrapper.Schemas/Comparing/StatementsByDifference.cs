namespace Wrapper.Schemas.Comparing;

/// <summary>
/// Looks up the statements that repair a difference, for output that shows each difference with its statements. One statement can repair
/// several differences, for example when a table is rebuilt. <see cref="TakeUnprinted"/> lets the output print such a statement only once.
/// </summary>
internal sealed class StatementsByDifference
{
    private readonly Dictionary<Difference, List<RepairStatement>> statementsByCause = [];
    private readonly HashSet<RepairStatement> printedStatements = [];

    public StatementsByDifference(IEnumerable<RepairStatement> statements)
    {
        foreach (var statement in statements)
        {
            foreach (var cause in statement.Causes)
            {
                statementsByCause.TryAdd(cause, []);
                statementsByCause[cause].Add(statement);
            }
        }
    }

    /// <summary>Returns all statements that repair a difference, in the order in which they must run.</summary>
    public List<RepairStatement> GetAll(Difference difference) => statementsByCause.GetValueOrDefault(difference) ?? [];

    /// <summary>Whether any statement that repairs the difference can lose data.</summary>
    public bool IsDestructive(Difference difference) => GetAll(difference).Exists(statement => statement.IsDestructive);

    /// <summary>Returns the statements of a difference that no earlier call has returned, and remembers them as printed.</summary>
    public List<RepairStatement> TakeUnprinted(Difference difference)
    {
        var unprintedStatements = new List<RepairStatement>();
        foreach (var statement in GetAll(difference))
        {
            var isNew = printedStatements.Add(statement);
            if (isNew)
            {
                unprintedStatements.Add(statement);
            }
        }

        return unprintedStatements;
    }
}
