namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// Plans the commits and the foreign key checks of a migration file that cannot run in one transaction. Such a file is divided into
/// commit units, which are sequences of statements that commit together.
/// <para>
/// dbwrap checks SQLite's foreign keys only before a commit, and one statement might break a key that a later statement repairs. For
/// example, <c>DELETE FROM users</c> might come before <c>DELETE FROM orders</c>. The plan has two rules for that. First, statements that
/// might break a key are merged into one unit where possible. Second, some commits cannot be avoided. A key may stay broken after such a
/// commit, but only if a later statement of the file might repair it.
/// </para>
/// </summary>
internal sealed class ForeignKeyUnitPlan
{
    private readonly Func<Statement, bool> mayViolateKeys;

    /// <summary>
    /// The end of the last unit that might break a key, as the index of the next statement. It is 0 if there is no such unit. Only the
    /// kinds of statement that can break a key, such as <c>DELETE</c>, can also repair a key. So no statement from this index on can repair
    /// a key.
    /// </summary>
    private readonly int endOfKeyChanges;

    /// <param name="remainingUnits">The units of the file that have not run yet.</param>
    /// <param name="mayViolateKeys">Whether a statement might leave a row without its parent.</param>
    public ForeignKeyUnitPlan(SqlScript script, IReadOnlyList<CommitUnit> remainingUnits, Func<Statement, bool> mayViolateKeys)
    {
        this.mayViolateKeys = mayViolateKeys;
        var lastKeyChangingUnit = remainingUnits.LastOrDefault(MayBreakKeys);
        endOfKeyChanges = lastKeyChangingUnit?.NextStatementIndex ?? 0;
        Units = GroupUnits(remainingUnits).ConvertAll(group => MergeGroup(script, group));
    }

    /// <summary>The units to run, after merging.</summary>
    public IReadOnlyList<CommitUnit> Units { get; }

    /// <summary>Returns the check to make before a unit commits, or null if the unit needs no check.</summary>
    /// <param name="baselineNote">
    /// Null, unless an earlier unit has left broken keys. In that case it lists, as text, the violations that existed before that unit.
    /// </param>
    public ForeignKeyCheck? ChooseCheck(CommitUnit unit, string? baselineNote)
    {
        var areKeysAlreadyBroken = baselineNote is not null;
        var mayBeRepairedLater = unit.NextStatementIndex < endOfKeyChanges;
        var needsFinalCheck = areKeysAlreadyBroken && !mayBeRepairedLater;
        if (!MayBreakKeys(unit) && !needsFinalCheck)
        {
            return null;
        }

        // An explicit transaction is one that the file begins with BEGIN. Only such a unit has Opening statements. It must leave the keys
        // intact, unless they were already broken before it.
        var isExplicitTransaction = unit.Opening.Count > 0;
        var allowsNewViolations = mayBeRepairedLater && (!isExplicitTransaction || areKeysAlreadyBroken);
        return new ForeignKeyCheck(baselineNote, allowsNewViolations);
    }

    /// <summary>
    /// Decides which units are merged. Only "loose" units can be merged. A loose unit is outside any BEGIN … COMMIT of the file. Among
    /// consecutive loose units, one group extends from the first unit that might break a key to the last such unit. Every other unit is a
    /// group by itself. For example, the loose units CREATE, DELETE, CREATE, UPDATE form two groups: the first CREATE, and the other three
    /// units.
    /// </summary>
    private List<UnitGroup> GroupUnits(IReadOnlyList<CommitUnit> units)
    {
        var groups = new List<UnitGroup>();

        // The index of the group that is still growing. Null until the current series of loose units has a unit that might break a key.
        int? growingGroupIndex = null;
        foreach (var unit in units)
        {
            var isMergeable = unit.IsLoose && MayBreakKeys(unit);
            if (isMergeable && growingGroupIndex is not null)
            {
                ExtendGroup(groups, growingGroupIndex.Value, unit.NextStatementIndex);
                continue;
            }

            if (isMergeable)
            {
                growingGroupIndex = groups.Count;
            }
            else if (!unit.IsLoose)
            {
                growingGroupIndex = null;
            }

            groups.Add(new UnitGroup(unit, unit.NextStatementIndex));
        }

        return groups;
    }

    /// <summary>Moves the end of a group. The group then covers all groups that followed it, so those groups are removed.</summary>
    private static void ExtendGroup(List<UnitGroup> groups, int groupIndex, int newEnd)
    {
        var firstCoveredIndex = groupIndex + 1;
        groups.RemoveRange(firstCoveredIndex, groups.Count - firstCoveredIndex);
        groups[groupIndex] = groups[groupIndex] with { End = newEnd };
    }

    private static CommitUnit MergeGroup(SqlScript script, UnitGroup group)
    {
        var firstUnit = group.FirstUnit;
        var laterStatements = script.Statements.Take(firstUnit.NextStatementIndex..group.End);
        return firstUnit with { Body = [.. firstUnit.Body, .. laterStatements], NextStatementIndex = group.End };
    }

    /// <summary>
    /// Whether a unit might leave a row without its parent. A statement that runs alone, outside any transaction (such as
    /// <c>VACUUM</c>), cannot do that. Neither can a transaction that the file rolls back.
    /// </summary>
    private bool MayBreakKeys(CommitUnit unit) => !unit.RunsAlone && !unit.RollsBack && unit.Body.Any(mayViolateKeys);

    /// <summary>One or more consecutive units that become a single unit.</summary>
    /// <param name="End">The index of the file's first statement after the group.</param>
    private sealed record UnitGroup(CommitUnit FirstUnit, int End);
}
