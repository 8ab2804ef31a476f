namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// Plans the commits and the foreign key checks of a migration file that cannot run in one transaction. Such a file is divided into
/// commit units, which are runs of statements that commit together.
/// <para>
/// dbwrap checks SQLite's foreign keys only before a commit, and one statement may break a key that a later statement repairs. For
/// example, <c>DELETE FROM users</c> may come before <c>DELETE FROM orders</c>. The plan has two rules for that. First, statements that
/// may break a key are merged into one unit wherever dbwrap is free to choose the commits. Second, where a commit cannot be avoided,
/// keys may stay broken past that commit, but only if a later statement of the file may still repair them.
/// </para>
/// </summary>
internal sealed class ForeignKeyUnitPlan
{
    private readonly Func<Statement, bool> mayViolateKeys;

    /// <summary>
    /// The index of the statement after the last unit that may break a key, or 0 if no unit may. A unit that can break a key can also
    /// repair a key, so nothing from this index on can repair one.
    /// </summary>
    private readonly int endOfKeyChanges;

    /// <param name="remainingUnits">The units of the file that have not run yet.</param>
    /// <param name="mayViolateKeys">Tells whether a statement may leave a row without its parent.</param>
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
    /// <param name="baselineNote">Null, unless an earlier unit has left broken keys. See <see cref="ForeignKeyCheck"/>.</param>
    public ForeignKeyCheck? ChooseCheck(CommitUnit unit, string? baselineNote)
    {
        var areKeysAlreadyBroken = baselineNote is not null;
        var mayBeRepairedLater = unit.NextStatementIndex < endOfKeyChanges;
        var needsFinalCheck = areKeysAlreadyBroken && !mayBeRepairedLater;
        if (!MayBreakKeys(unit) && !needsFinalCheck)
        {
            return null;
        }

        // A transaction that the file itself begins must leave the keys intact, unless the keys were broken before that transaction.
        var isExplicitTransaction = unit.Opening.Count > 0;
        var allowsNewViolations = mayBeRepairedLater && (!isExplicitTransaction || areKeysAlreadyBroken);
        return new ForeignKeyCheck(baselineNote, allowsNewViolations);
    }

    /// <summary>
    /// Decides which units are merged. Only "loose" units can be merged, which are those outside the file's own transactions. In each
    /// run of loose units, one group reaches from the first unit that may break a key to the last such unit. Every other unit is a
    /// group by itself.
    /// </summary>
    private List<UnitGroup> GroupUnits(IReadOnlyList<CommitUnit> units)
    {
        var groups = new List<UnitGroup>();

        // The group that began with the first key-breaking unit of the current run of loose units. Null if there is no such unit yet.
        int? openGroupIndex = null;
        foreach (var unit in units)
        {
            var isMergeable = unit.IsLoose && MayBreakKeys(unit);
            if (isMergeable && openGroupIndex is not null)
            {
                ExtendGroup(groups, openGroupIndex.Value, unit.NextStatementIndex);
                continue;
            }

            if (isMergeable)
            {
                openGroupIndex = groups.Count;
            }
            else if (!unit.IsLoose)
            {
                openGroupIndex = null;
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

    private bool MayBreakKeys(CommitUnit unit) => !unit.RunsAlone && !unit.RollsBack && unit.Body.Any(mayViolateKeys);

    /// <summary>One or more consecutive units that become a single unit.</summary>
    /// <param name="End">The index of the file's first statement after the group.</param>
    private sealed record UnitGroup(CommitUnit FirstUnit, int End);
}
