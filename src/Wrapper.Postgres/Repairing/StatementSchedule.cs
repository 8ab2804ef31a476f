using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Collects the statements of a schema repair in any order, and sorts them into an order in which PostgreSQL can run them.
/// </summary>
/// <remarks>
/// The statements are sorted first by their <see cref="RepairStage"/>, and then by the dependencies between their objects. Statements for
/// the same object in the same stage keep the order in which they were added. A statement that was added several times appears only once.
/// </remarks>
/// <param name="differences">The differences that the repair deals with.</param>
internal sealed class StatementSchedule(
    SchemaDescription expectedSchema,
    SchemaDescription actualSchema,
    IReadOnlyList<Difference> differences
)
{
    /// <summary>
    /// Every entry needs an object, but a statement such as <c>SET check_function_bodies</c> acts on no object. Such a statement uses this
    /// dummy object. Its name is empty, so it cannot be confused with a real object.
    /// </summary>
    private static readonly SchemaObject SessionPlaceholder = new(ObjectKind.Schema, Schema: null, Parent: null, Name: "");

    private readonly DependencyOrder expectedOrder = new(expectedSchema);
    private readonly DependencyOrder actualOrder = new(actualSchema);
    private readonly Dictionary<string, Difference> differencesByLabel = differences.ToDictionary(difference => difference.Subject.Label);
    private readonly List<Entry> entries = [];

    /// <summary>Adds the statements that create, alter or drop one object.</summary>
    /// <param name="cause">The difference that makes the statements necessary. It might be the difference of another object.</param>
    public void Add(SchemaObject schemaObject, IEnumerable<StagedStatement> statements, Difference cause)
    {
        foreach (var statement in statements)
        {
            entries.Add(new Entry(schemaObject, statement, cause));
        }

        // The catalog does not record what the quoted body of an SQL function uses. So the function might be created before a table that
        // the body reads, and PostgreSQL must not check the body at that time.
        if (IsSqlFunctionWithQuotedBody(schemaObject) && expectedSchema.Contains(schemaObject))
        {
            var disableBodyChecks = new StagedStatement("SET check_function_bodies = off", RepairStage.Prepare);
            entries.Add(new Entry(SessionPlaceholder, disableBodyChecks, cause));
        }
    }

    /// <summary>Removes the statements that were added for the objects that meet a condition.</summary>
    public void RemoveStatementsFor(Func<SchemaObject, bool> condition) => entries.RemoveAll(entry => condition(entry.Object));

    /// <summary>Returns the statements in the order in which they must run, each with the differences that it helps to repair.</summary>
    public List<RepairStatement> Sort()
    {
        var stagedEntries = entries.ConvertAll(MoveBeforeTransactionIfNeeded);
        var sortedEntries = stagedEntries.OrderBy(entry => entry.Statement.Stage).ThenBy(GetPositionInStage);

        var repairStatements = new List<RepairStatement>();

        // Grouping merges the entries that have equal statements. Each group keeps the position of its first entry.
        foreach (var equalEntries in sortedEntries.GroupBy(entry => entry.Statement))
        {
            var statement = equalEntries.Key;
            var placement = statement.Stage == RepairStage.BeforeTransaction ? ScriptPlacement.First : ScriptPlacement.InOrder;
            var causes = ListCauses(equalEntries);
            repairStatements.Add(new RepairStatement(statement.Sql, statement.IsDestructive) { Placement = placement, Causes = causes });
        }

        return repairStatements;
    }

    private static bool IsSqlFunctionWithQuotedBody(SchemaObject schemaObject)
    {
        var attributes = schemaObject[SchemaProperty.Attributes] ?? "";
        return schemaObject.Has(SchemaProperty.Body) && attributes.StartsWith("LANGUAGE sql", StringComparison.Ordinal);
    }

    /// <summary>
    /// Moves an <c>ADD VALUE</c> statement before the transaction if the script might use the new enum label. PostgreSQL cannot use a label
    /// in the transaction that adds it. The label counts as used if a statement for another object mentions the label or the enum type.
    /// </summary>
    private Entry MoveBeforeTransactionIfNeeded(Entry entry)
    {
        var addedLabel = entry.Statement.AddedEnumLabel;
        if (addedLabel is null)
        {
            return entry;
        }

        var enumType = entry.Object;
        var mightBeUsed = IsMentionedForOtherObject(addedLabel, enumType) || IsMentionedForOtherObject(enumType.SqlName(), enumType);
        if (!mightBeUsed)
        {
            return entry;
        }

        var earlyStatement = entry.Statement with { Stage = RepairStage.BeforeTransaction };
        return entry with { Statement = earlyStatement };
    }

    private bool IsMentionedForOtherObject(string text, SchemaObject enumType) =>
        entries.Exists(entry => entry.Object.Label != enumType.Label && entry.Statement.Sql.Contains(text, StringComparison.Ordinal));

    private int GetPositionInStage(Entry entry)
    {
        // Objects are removed in the reverse of the order in which they can be created.
        if (entry.Statement.Stage == RepairStage.Remove)
        {
            return -actualOrder.GetPosition(entry.Object);
        }

        return expectedOrder.GetPosition(entry.Object);
    }

    /// <summary>
    /// Lists the differences that a statement helps to repair. For example, a view is dropped and created again because a column's type
    /// differs. If the view's definition differs too, the same statements repair both differences.
    /// </summary>
    private List<Difference> ListCauses(IEnumerable<Entry> equalEntries)
    {
        var causes = new List<Difference>();
        foreach (var entry in equalEntries)
        {
            causes.Add(entry.Cause);
            if (differencesByLabel.TryGetValue(entry.Object.Label, out var differenceOfObject))
            {
                causes.Add(differenceOfObject);
            }
        }

        return causes.Distinct().ToList();
    }

    /// <summary>A statement, the object that the statement acts on, and the difference that makes the statement necessary.</summary>
    private sealed record Entry(SchemaObject Object, StagedStatement Statement, Difference Cause);
}
