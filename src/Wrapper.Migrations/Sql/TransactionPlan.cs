namespace Wrapper.Migrations.Sql;

/// <summary>Statements that commit together, or one that runs outside any transaction.</summary>
/// <param name="Next">How many statements of the file are behind once it is done.</param>
public sealed record CommitUnit(IReadOnlyList<Statement> Body, int Next)
{
    /// <summary>The file's own <c>BEGIN</c>, and all up to its last <c>SET TRANSACTION</c>.</summary>
    public IReadOnlyList<Statement> Opening { get; init; } = [];

    public bool RunsAlone { get; init; }

    /// <summary>Its transaction is dbwrap's choice: it stands outside the file's own.</summary>
    public bool IsLoose { get; init; }

    /// <summary>The file ends it with <c>ROLLBACK</c>.</summary>
    public bool RollsBack { get; init; }
}

/// <summary>Why a file's statements would commit one by one.</summary>
internal enum CommitMode
{
    /// <summary>Only if one of them makes it necessary.</summary>
    Inferred,

    /// <summary>The file says so.</summary>
    Declared,

    /// <summary>The file was written for one transaction, and cannot have it.</summary>
    Forced,
}

/// <summary>How a file must run: in one transaction where that is possible, and otherwise unit by unit.</summary>
/// <param name="Script">The text to run. It differs from the file's only as <see cref="CommitUnitMerger"/> says, and has the same offsets.</param>
public sealed record TransactionPlan(SqlScript Script, IReadOnlyList<CommitUnit> Units)
{
    /// <summary>The file was written for one transaction, so what its functions set for that one is meant for all of it.</summary>
    public bool StandsForOneTransaction { get; init; }

    public bool IsAtomic => Units is [{ RunsAlone: false, RollsBack: false }];

    /// <param name="stepwise">The file says that statements outside its own transactions commit one by one.</param>
    public static TransactionPlan Infer(SqlScript script, bool stepwise) => Infer(script, stepwise ? CommitMode.Declared : CommitMode.Inferred);

    internal bool HasBreakAfter(int count) => count == 0 || Units.Any(unit => unit.Next == count);

    internal static TransactionPlan Infer(SqlScript script, CommitMode stepping)
    {
        var stepwise = stepping != CommitMode.Inferred;
        var all = script.Statements;
        var kinds = all.Select(script.KindOf).ToList();
        if (all.FirstOrDefault(statement => script.Read(statement).TryRead("PREPARE", "TRANSACTION")) is { } prepared)
        {
            throw Refuse(script, prepared, "a prepared transaction would outlive the migration", "Use COMMIT.");
        }

        if (all.Count == 0 || (!stepwise && kinds.TrueForAll(kind => kind < StatementKind.Begin)) || IsOneBlock(kinds))
        {
            return new(script, [Block(all, kinds, 0, all.Count)]);
        }

        // A file that commits what it never began was written for a tool that wraps it in a transaction.
        var firstControl = kinds.FindIndex(kind => kind >= StatementKind.Begin);
        var isWrapped = !stepwise && firstControl >= 0 && kinds[firstControl] is StatementKind.Commit or StatementKind.CommitAndChain;
        var units = new List<CommitUnit>();
        int? open = isWrapped ? 0 : null;
        for (var i = 0; i < all.Count; i++)
        {
            switch (kinds[i])
            {
                case StatementKind.Begin:
                    open ??= i;
                    break;
                case StatementKind.Commit or StatementKind.CommitAndChain or StatementKind.Rollback:
                    units.Add(Block(all, kinds, open ?? i, i + 1) with { RollsBack = kinds[i] == StatementKind.Rollback });
                    open = kinds[i] == StatementKind.CommitAndChain ? i + 1 : null;
                    break;
                case StatementKind.Alone when open is not null:
                    throw Refuse(
                        script,
                        all[i],
                        "this cannot run inside the transaction that the file has opened",
                        "Move it behind the COMMIT."
                    );
                case var kind when open is null:
                    units.Add(new CommitUnit([all[i]], i + 1) { RunsAlone = kind == StatementKind.Alone, IsLoose = kind != StatementKind.Alone });
                    break;
            }
        }

        if (open is { } start)
        {
            units.Add(
                isWrapped || start == all.Count || kinds[start] != StatementKind.Begin
                    ? Block(all, kinds, start, all.Count)
                    : throw Refuse(script, all[start], "this transaction is never closed", "End it with COMMIT, or remove the BEGIN.")
            );
        }

        return new CommitUnitMerger(script, units, stepping).Apply((first, end) => Block(all, kinds, first, end)) with
        {
            StandsForOneTransaction = stepping != CommitMode.Declared && units.TrueForAll(unit => unit.IsLoose || unit.RunsAlone),
        };
    }

    /// <summary>One BEGIN and one COMMIT around all but settings, as dumps and careful authors write it.</summary>
    private static bool IsOneBlock(List<StatementKind> kinds) =>
        kinds.FindAll(kind => kind != StatementKind.Setting) is [StatementKind.Begin, .. var inner, StatementKind.Commit]
        && inner.TrueForAll(kind => kind < StatementKind.Begin);

    private static CommitUnit Block(IReadOnlyList<Statement> all, List<StatementKind> kinds, int start, int end)
    {
        var body = start;
        for (var i = start; i < end && kinds[i] is StatementKind.Setting or StatementKind.TransactionMode or StatementKind.Begin; i++)
        {
            body = kinds[i] == StatementKind.Setting ? body : i + 1;
        }

        return new CommitUnit([.. Enumerable.Range(body, end - body).Where(i => kinds[i] < StatementKind.Begin).Select(i => all[i])], end)
        {
            Opening = [.. Enumerable.Range(start, body - start).Select(i => all[i])],
        };
    }

    private static WrapperException Refuse(SqlScript script, Statement statement, string problem, string nextStep) =>
        new(ExitCode.Unfit, script.Source.Describe(statement.Start, problem), nextStep);
}
