using System.Text;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Sql.Transactions;

/// <summary>
/// Merges the commit units of a SQL file that must not commit separately. A commit unit is a group of statements that commit together. A
/// "loose" unit contains statements that are outside any <c>BEGIN … COMMIT</c> of the file.
/// <para>
/// Some statements set up something that ends with the transaction, such as a lock or a savepoint. If each statement committed by itself,
/// that effect would be gone before the statements that need it. The merger deals with each such effect in one of three ways. A setting is
/// rewritten so that it lasts for the session: <c>SET LOCAL</c> becomes <c>SET</c>. For any other effect, one unit is formed. It reaches
/// from the statement that creates the effect to the last statement that needs it. If the file must commit somewhere in between, the file
/// is refused.
/// </para>
/// </summary>
/// <param name="units">The units so far. Each loose unit contains exactly one statement.</param>
internal sealed class CommitUnitMerger(SqlScript script, IReadOnlyList<CommitUnit> units, CommitMode mode)
{
    private readonly IReadOnlyList<Statement> statements = script.Statements;

    /// <summary>The indexes of the statements in the loose units.</summary>
    private readonly HashSet<int> looseIndexes = units.Where(unit => unit.IsLoose).Select(unit => unit.NextStatementIndex - 1).ToHashSet();

    /// <summary>For the index of each statement, the index of the last statement that must commit together with it.</summary>
    private readonly int[] lastDependentIndex = Enumerable.Range(0, script.Statements.Count).ToArray();

    /// <summary>A copy of the script's text with rewritten settings. Null while nothing has been rewritten.</summary>
    private byte[]? rewrittenText;

    /// <param name="createUnit">Creates one unit of the statements from one index up to, but not including, another index.</param>
    public TransactionPlan Merge(Func<int, int, CommitUnit> createUnit)
    {
        foreach (var index in looseIndexes.Order())
        {
            PreserveEffectsOf(index);
            KeepWithPreviousWrite(index);
        }

        var mergedUnits = MergeDependentUnits(createUnit);
        if (rewrittenText is null)
        {
            return new TransactionPlan(script, mergedUnits);
        }

        var rewrittenSource = new SourceText(script.Source.Path, rewrittenText);
        return new TransactionPlan(new SqlScript(rewrittenSource, script.Syntax, statements), mergedUnits);
    }

    private StatementAnalysis AnalyzeAt(int index) => script.Analyze(statements[index]);

    private void PreserveEffectsOf(int index)
    {
        foreach (var effect in AnalyzeAt(index).SessionEffects.Where(effect => effect.Lifetime == Lifetime.Transaction))
        {
            if (effect.SessionWideRewrite.Count > 0)
            {
                RewriteForSession(index, effect);
            }
            else
            {
                KeepWithDependentStatements(index, effect);
            }
        }
    }

    private void RewriteForSession(int index, SessionEffect effect)
    {
        // In "SET LOCAL …; BEGIN; …; COMMIT; UPDATE …", it is unclear how long the setting should last. Some tools would end it at the
        // COMMIT, and other tools before the BEGIN. So such a file is refused, unless it says "no-transaction" (CommitMode.Declared) or the
        // setting is unimportant.
        var nextExplicitUnit = units.FirstOrDefault(unit => unit.NextStatementIndex > index && !unit.IsLoose && !unit.RunsAlone);
        var indexAfterCommit = nextExplicitUnit?.NextStatementIndex ?? statements.Count;
        if (indexAfterCommit < statements.Count && mode != CommitMode.Declared && !effect.IsDispensable)
        {
            throw CreateRefusal(index, effect.Description, commitIndex: indexAfterCommit - 1, dependentIndex: indexAfterCommit);
        }

        rewrittenText ??= script.Source.Bytes.ToArray();
        foreach (var (token, text) in effect.SessionWideRewrite)
        {
            // Spaces fill the rest of the token, so that all statements keep their offsets.
            var paddedText = text.PadRight(token.End - token.Start);
            Encoding.ASCII.GetBytes(paddedText, rewrittenText.AsSpan(token.Start));
        }
    }

    /// <summary>
    /// Keeps a statement in one unit with all later statements that need its effect. Throws if the file must commit in between.
    /// </summary>
    private void KeepWithDependentStatements(int index, SessionEffect effect)
    {
        // In a file with "-- dbwrap: no-transaction" (CommitMode.Declared), the author expects unnamed effects, such as locks, to end at a
        // commit.
        var mayEndAtCommit = effect.IsDispensable || (mode == CommitMode.Declared && effect.Name is null);
        int? commitIndex = null;
        for (var laterIndex = index + 1; laterIndex < statements.Count; laterIndex++)
        {
            if (commitIndex is null && ForcesCommit(laterIndex))
            {
                commitIndex = laterIndex;
            }

            if (commitIndex is not null && (mayEndAtCommit || SetsUpAgain(laterIndex, effect)))
            {
                return;
            }

            if (effect.IsNeededBy(statements[laterIndex]))
            {
                KeepTogether(index, laterIndex, commitIndex, effect.Description);
            }
        }
    }

    /// <summary>
    /// Some statements use the result of the session's last write, as <c>last_insert_rowid()</c> does. This method keeps such a statement
    /// in one unit with that write. The reason is that dbwrap inserts a progress row after each unit. In a later unit, the statement would
    /// see the result of dbwrap's insert.
    /// </summary>
    private void KeepWithPreviousWrite(int index)
    {
        var dependsOnResultOf = AnalyzeAt(index).DependsOnResultOf;
        if (dependsOnResultOf is null)
        {
            return;
        }

        int? commitIndex = null;
        for (var earlierIndex = index - 1; earlierIndex >= 0; earlierIndex--)
        {
            if (commitIndex is null && ForcesCommit(earlierIndex))
            {
                commitIndex = earlierIndex;
            }

            if (dependsOnResultOf(statements[earlierIndex]))
            {
                KeepTogether(earlierIndex, index, commitIndex, "the result of this statement");
                return;
            }
        }
    }

    /// <param name="commitIndex">The index of a statement between the two that forces a commit, or null if there is none.</param>
    private void KeepTogether(int index, int dependentIndex, int? commitIndex, string effectDescription)
    {
        if (commitIndex is not null)
        {
            throw CreateRefusal(index, effectDescription, commitIndex.Value, dependentIndex);
        }

        lastDependentIndex[index] = Math.Max(lastDependentIndex[index], dependentIndex);
    }

    /// <summary>Whether there must be a commit at this statement, so that the statements before and after it cannot share a unit.</summary>
    private bool ForcesCommit(int index)
    {
        if (!looseIndexes.Contains(index))
        {
            return true;
        }

        var analysis = AnalyzeAt(index);

        // These statements force a commit only if the file says "no-transaction", or if the server has refused to run the file in one
        // transaction. CommitMode.Inferred means that neither is the case.
        return mode != CommitMode.Inferred && (analysis.NeedsCommitBeforeUse || analysis.MayCommit);
    }

    /// <summary>Whether a statement creates the same effect again, such as a new savepoint with the same name.</summary>
    private bool SetsUpAgain(int index, SessionEffect effect) =>
        AnalyzeAt(index).SessionEffects.Any(other => other.Description == effect.Description && other.Name == effect.Name);

    private List<CommitUnit> MergeDependentUnits(Func<int, int, CommitUnit> createUnit)
    {
        var mergedUnits = new List<CommitUnit>();
        var unitIndex = 0;
        while (unitIndex < units.Count)
        {
            var unit = units[unitIndex];
            var first = unit.NextStatementIndex - 1;
            var last = unit.IsLoose ? FindLastOfGroup(first) : first;
            mergedUnits.Add(last == first ? unit : createUnit(first, last + 1) with { IsLoose = true });

            // Every statement of a group was a loose unit of its own.
            unitIndex += last - first + 1;
        }

        return mergedUnits;
    }

    /// <summary>Finds the last statement that must commit with the first, directly or through a statement in between.</summary>
    private int FindLastOfGroup(int first)
    {
        var last = first;
        for (var index = first; index <= last; index++)
        {
            last = Math.Max(last, lastDependentIndex[index]);
        }

        return last;
    }

    private WrapperException CreateRefusal(int index, string effectDescription, int commitIndex, int dependentIndex)
    {
        var commitLine = script.Source.LineOf(statements[commitIndex].Start);
        var dependentLine = script.Source.LineOf(statements[dependentIndex].Start);
        var problem =
            $"{effectDescription} lasts for one transaction, and line {dependentLine} may need it, "
            + $"but the file commits at line {commitLine}";
        return new WrapperException(
            ExitCode.InvalidMigrations,
            script.Source.Describe(statements[index].Start, problem),
            $"Put BEGIN and COMMIT around it and the statements that need it, with line {commitLine} outside, or split the file."
        );
    }
}
