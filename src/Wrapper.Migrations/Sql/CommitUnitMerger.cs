namespace Wrapper.Migrations.Sql;

/// <summary>
/// Keeps a file's meaning when its statements commit one by one. A setting for the transaction is made to last for the file.
/// Whatever else lasts for a transaction commits together with the statements that need it, or the file is refused.
/// </summary>
/// <param name="units">Those that are loose hold one statement each.</param>
internal sealed class CommitUnitMerger(SqlScript script, IReadOnlyList<CommitUnit> units, CommitMode stepping)
{
    private readonly IReadOnlyList<Statement> all = script.Statements;
    private readonly int[] reach = [.. Enumerable.Range(0, script.Statements.Count)];
    private readonly HashSet<int> loose = [.. units.Where(unit => unit.IsLoose).Select(unit => unit.Next - 1)];
    private byte[]? prolonged;

    /// <param name="block">Makes one unit of the statements from one index up to another.</param>
    public TransactionPlan Apply(Func<int, int, CommitUnit> block)
    {
        foreach (var index in loose.Order())
        {
            foreach (var residue in script.ResidueOf(all[index]).Where(residue => residue.Lifetime == Lifetime.Transaction))
            {
                (residue.Prolongation.Count > 0 ? Prolong : (Action<int, SessionEffect>)TieForward)(index, residue);
            }

            TieBack(index);
        }

        var joined = new List<CommitUnit>();
        for (var i = 0; i < units.Count; i++)
        {
            var (unit, first) = (units[i], units[i].Next - 1);
            var last = first;
            for (var at = first; unit.IsLoose && at <= last; at++)
            {
                last = Math.Max(last, reach[at]);
            }

            joined.Add(last == first ? unit : block(first, last + 1) with { IsLoose = true });
            i += last - first;
        }

        return new(prolonged is null ? script : new SqlScript(new SourceText(script.Source.Path, prolonged), script.Syntax, all), joined);
    }

    private void Prolong(int index, SessionEffect residue)
    {
        // Some tools would end it at the file's own COMMIT, and others before its BEGIN.
        var end = units.FirstOrDefault(unit => unit.Next > index && !unit.IsLoose && !unit.RunsAlone)?.Next ?? all.Count;
        if (end < all.Count && stepping != CommitMode.Declared && !residue.IsDispensable)
        {
            throw Refuse(index, residue.What, end - 1, end);
        }

        prolonged ??= [.. script.Source.Bytes];
        foreach (var (token, text) in residue.Prolongation)
        {
            System.Text.Encoding.ASCII.GetBytes(text.PadRight(token.End - token.Start), prolonged.AsSpan(token.Start));
        }
    }

    private void TieForward(int index, SessionEffect residue)
    {
        var mayEnd = residue.IsDispensable || (stepping == CommitMode.Declared && residue.Name is null);
        int? barrier = null;
        for (var later = index + 1; later < all.Count; later++)
        {
            barrier ??= IsBarrier(later) ? later : null;
            if (barrier is not null && (mayEnd || SetsUpAgain(later, residue)))
            {
                return;
            }

            if (residue.IsNeededBy(all[later]))
            {
                reach[index] = barrier is { } at ? throw Refuse(index, residue.What, at, later) : Math.Max(reach[index], later);
            }
        }
    }

    /// <summary>The record of progress is a write too, so it must not come between a write and a question about the last one.</summary>
    private void TieBack(int index)
    {
        if (script.Syntax.AskedAbout(script, all[index]) is not { } isSource)
        {
            return;
        }

        int? barrier = null;
        for (var earlier = index - 1; earlier >= 0; earlier--)
        {
            barrier ??= IsBarrier(earlier) ? earlier : null;
            if (isSource(all[earlier]))
            {
                reach[earlier] = barrier is { } at
                    ? throw Refuse(earlier, "the result of this statement", at, index)
                    : Math.Max(reach[earlier], index);
                return;
            }
        }
    }

    private bool IsBarrier(int index) =>
        !loose.Contains(index)
        || (
            stepping != CommitMode.Inferred
            && (script.Syntax.NeedsCommit(script, all[index]) || script.Syntax.MayCommit(script, all[index]))
        );

    private bool SetsUpAgain(int index, SessionEffect residue) =>
        script.ResidueOf(all[index]).Any(next => (next.What, next.Name) == (residue.What, residue.Name));

    private WrapperException Refuse(int index, string what, int barrier, int needer) =>
        new(
            ExitCode.Unfit,
            script.Source.Describe(
                all[index].Start,
                $"{what} lasts for one transaction, and line {LineOf(needer)} may need it, but the file commits at line {LineOf(barrier)}"
            ),
            $"Put BEGIN and COMMIT around it and the statements that need it, with line {LineOf(barrier)} outside, or split the file."
        );

    private int LineOf(int index) => script.Source.LineOf(all[index].Start);
}
