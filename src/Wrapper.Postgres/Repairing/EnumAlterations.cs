using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the statements that repair the labels of an enum type in place. PostgreSQL can add and rename labels, but cannot remove or
/// reorder them. In this class, a label is an SQL constant with its quotes, such as <c>'paid'</c>.
/// </summary>
internal static class EnumAlterations
{
    /// <summary>Writes the statements that give the actual type the expected labels.</summary>
    /// <returns>The statements, or null if the type has to be dropped and created again.</returns>
    public static List<StagedStatement>? TryAlter(SchemaObject expectedEnum, SchemaObject actualEnum)
    {
        var typeName = expectedEnum.SqlName();
        var expectedLabels = SqlList.Split(expectedEnum[SchemaProperty.EnumLabels]);
        var actualLabels = SqlList.Split(actualEnum[SchemaProperty.EnumLabels]);

        // If every label in the database is also expected, and in the same order, it is enough to add the missing labels.
        var sharedLabels = expectedLabels.Where(actualLabels.Contains);
        var onlyLacksLabels = sharedLabels.SequenceEqual(actualLabels);
        if (onlyLacksLabels)
        {
            return AddMissingLabels(typeName, expectedLabels, actualLabels);
        }

        return TryRenameLabels(typeName, expectedLabels, actualLabels);
    }

    /// <summary>Writes statements such as <c>ALTER TYPE public.state ADD VALUE 'paid' AFTER 'new'</c>.</summary>
    private static List<StagedStatement> AddMissingLabels(string typeName, List<string> expectedLabels, List<string> actualLabels)
    {
        var statements = new List<StagedStatement>();
        for (var index = 0; index < expectedLabels.Count; index++)
        {
            var label = expectedLabels[index];
            if (actualLabels.Contains(label))
            {
                continue;
            }

            var sql = $"ALTER TYPE {typeName} ADD VALUE {label}";
            if (index > 0)
            {
                sql += $" AFTER {expectedLabels[index - 1]}";
            }
            else if (actualLabels.Count > 0)
            {
                sql += $" BEFORE {actualLabels[0]}";
            }

            statements.Add(new StagedStatement(sql, AddedEnumLabel: label));
        }

        return statements;
    }

    /// <summary>
    /// Writes statements such as <c>ALTER TYPE public.state RENAME VALUE 'payed' TO 'paid'</c>, for each position at which the two lists
    /// differ. Returns null if renaming does not explain the difference.
    /// </summary>
    private static List<StagedStatement>? TryRenameLabels(string typeName, List<string> expectedLabels, List<string> actualLabels)
    {
        if (expectedLabels.Count != actualLabels.Count)
        {
            return null;
        }

        var statements = new List<StagedStatement>();
        foreach (var (expectedLabel, actualLabel) in expectedLabels.Zip(actualLabels))
        {
            if (expectedLabel == actualLabel)
            {
                continue;
            }

            // A label that both lists have, at different positions, was moved and not renamed.
            if (expectedLabels.Contains(actualLabel) || actualLabels.Contains(expectedLabel))
            {
                return null;
            }

            statements.Add(new StagedStatement($"ALTER TYPE {typeName} RENAME VALUE {actualLabel} TO {expectedLabel}"));
        }

        return statements;
    }
}
