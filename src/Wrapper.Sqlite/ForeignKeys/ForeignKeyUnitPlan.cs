namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// For an engine that checks foreign keys only at a commit. One statement may break a key that the next mends, so those in a row
/// commit together. Keys stay broken past a commit only while a later part of the file may still mend them.
/// </summary>
internal sealed class ForeignKeyUnitPlan
{
    private readonly Func<Statement, bool> mayBreak;
    private readonly int end;

    /// <param name="units">Those that are still to run.</param>
    public ForeignKeyUnitPlan(SqlScript script, IEnumerable<CommitUnit> units, Func<Statement, bool> mayBreak)
    {
        this.mayBreak = mayBreak;
        var (spans, open) = (new List<(CommitUnit First, int Next)>(), (int?)null);
        foreach (var unit in units)
        {
            var breaks = Breaks(unit);
            end = breaks ? unit.Next : end;
            if (unit.IsLoose && breaks && open is { } at)
            {
                spans.RemoveRange(at + 1, spans.Count - at - 1);
                spans[at] = (spans[at].First, unit.Next);
                continue;
            }

            open = !unit.IsLoose ? null : breaks ? spans.Count : open;
            spans.Add((unit, unit.Next));
        }

        Units = spans.ConvertAll(span =>
            span.First with
            {
                Body = [.. span.First.Body, .. script.Statements.Take(span.First.Next..span.Next)],
                Next = span.Next,
            }
        );
    }

    public IReadOnlyList<CommitUnit> Units { get; }

    /// <param name="before">See <see cref="ForeignKeyCheck.Before"/>.</param>
    /// <returns>Null if the unit needs no check.</returns>
    public ForeignKeyCheck? CheckOf(CommitUnit unit, string? before) =>
        Breaks(unit) || (before is not null && unit.Next >= end)
            ? new ForeignKeyCheck(before, MayStayBroken: unit.Next < end && (unit.Opening.Count == 0 || before is not null))
            : null;

    private bool Breaks(CommitUnit unit) => !unit.RunsAlone && !unit.RollsBack && unit.Body.Any(mayBreak);
}
