using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>The SQL that repairs the differences between a database's actual schema and its expected schema.</summary>
/// <remarks>
/// The plan has two lists of statements. The full list repairs everything, and might drop tables and columns. The safe list repairs only
/// what can be repaired without losing data. The safe list is not the full list minus the destructive statements, because other statements
/// rely on the destructive ones. Instead, the differences that cause a loss are skipped, and the remaining differences are planned again.
/// This is repeated until no statement is destructive.
/// </remarks>
public sealed class RepairPlan
{
    private const string SkippedRepairsHeading =
        "-- Left out, because data would be lost. `dbwrap drift --sql --allow-data-loss` prints a script that does it all.";

    private readonly IComparisonRules rules;
    private readonly SkippedRepairs skippedRepairs;
    private readonly IReadOnlyList<RepairStatement> safeStatements;

    internal RepairPlan(IComparisonRules rules, SchemaDescription expectedSchema, SchemaDescription actualSchema, List<Difference> drift)
    {
        this.rules = rules;
        skippedRepairs = new SkippedRepairs(rules, expectedSchema, actualSchema, drift);
        AllStatements = drift.Count == 0 ? [] : rules.PlanRepair(expectedSchema, actualSchema, drift);
        safeStatements = PlanWithoutDataLoss(expectedSchema, actualSchema, drift);
    }

    /// <summary>The statements that repair all of the drift, in the order in which they must run. Some of them might lose data.</summary>
    public IReadOnlyList<RepairStatement> AllStatements { get; }

    /// <summary>The differences that a script does not repair unless the script is allowed to lose data.</summary>
    public IReadOnlyCollection<Difference> SkippedDifferences => skippedRepairs.Differences;

    /// <summary>
    /// Builds the script that <c>dbwrap drift --sql</c> prints. A script that is not allowed to lose data ends with comments that show the
    /// skipped repairs. The script is empty if there is no drift.
    /// </summary>
    public string BuildScript(bool mayLoseData)
    {
        var statements = mayLoseData ? AllStatements : safeStatements;
        var lines = new List<string>();
        if (statements.Count > 0)
        {
            lines.AddRange(rules.BuildScript(statements));
        }

        if (!mayLoseData && skippedRepairs.Differences.Count > 0)
        {
            lines.AddRange(FormatSkippedRepairs());
        }

        return string.Concat(lines.Select(line => line + "\n"));
    }

    private IReadOnlyList<RepairStatement> PlanWithoutDataLoss(
        SchemaDescription expectedSchema,
        SchemaDescription actualSchema,
        List<Difference> drift
    )
    {
        var statements = AllStatements;
        var dataLossCauses = FindDataLossCauses(statements);
        while (dataLossCauses.Count > 0)
        {
            skippedRepairs.Add(dataLossCauses);

            // The new target is the expected schema, except that the objects of the skipped differences stay as they actually are.
            var targetSchema = RepairTarget.Build(expectedSchema, actualSchema, skippedRepairs.Differences);
            var remainingDrift = drift.Except(skippedRepairs.Differences).ToList();
            statements = rules.PlanRepair(targetSchema, actualSchema, remainingDrift);
            dataLossCauses = FindDataLossCauses(statements);
        }

        return statements;
    }

    /// <summary>Returns the differences whose repair makes a statement destructive.</summary>
    private static List<Difference> FindDataLossCauses(IEnumerable<RepairStatement> statements)
    {
        var destructiveStatements = statements.Where(statement => statement.IsDestructive);

        // Causes are the differences that a statement repairs. DataLossCauses is the subset that loses data, and null means all of them.
        return destructiveStatements.SelectMany(statement => statement.DataLossCauses ?? statement.Causes).ToList();
    }

    /// <summary>Formats SQL comments that show each skipped difference, the reason for skipping it, and its statements.</summary>
    /// <example>
    /// <code>
    /// --
    /// -- sequence public.numbers is not expected. Dropping it loses its position.
    /// -- DROP SEQUENCE IF EXISTS public.numbers; -- DESTRUCTIVE
    /// </code>
    /// </example>
    private List<string> FormatSkippedRepairs()
    {
        var statementsByDifference = new StatementsByDifference(AllStatements);
        var lines = new List<string> { SkippedRepairsHeading };
        foreach (var difference in skippedRepairs.Differences)
        {
            var comment = $"{difference.Headline}. {skippedRepairs.GetReason(difference)}";
            var unprintedStatements = statementsByDifference.TakeUnprinted(difference);
            foreach (var statement in unprintedStatements)
            {
                comment += $"\n{statement}";
            }

            lines.Add("--");
            lines.Add("-- " + comment.ReplaceLineEndings("\n-- "));
        }

        return lines;
    }
}
