namespace Wrapper.Schemas.Linting;

/// <summary>Finds SQL that hurts a live system, or the previous release while it still runs. It needs no database.</summary>
/// <param name="ignoredRules">Silenced in every file.</param>
public sealed class Linter(LintRules rules, IReadOnlyCollection<string> ignoredRules)
{
    /// <summary>Those of <see cref="Rules.Optional"/> that were asked for.</summary>
    public IReadOnlyCollection<string> Enabled { get; init; } = [];

    /// <param name="migrations">In the order in which they run.</param>
    /// <param name="isWanted">The others are read only to learn the schema.</param>
    public LintReport Check(IEnumerable<Migration> migrations, Func<Migration, bool> isWanted)
    {
        var (schema, findings, scripts) = (new KnownSchema(), new List<Finding>(), new List<Migration>());
        var (read, silenced) = (0, 0);
        foreach (var migration in migrations)
        {
            var (found, silences) = Check(migration, schema);
            if (!isWanted(migration))
            {
                continue;
            }

            if (found is null)
            {
                scripts.Add(migration);
                continue;
            }

            var kept = found.Where(finding => !ignoredRules.Contains(finding.Rule) && silences?.Covers(finding) != true).ToList();
            findings.AddRange(kept.OrderBy(finding => finding.Offset));
            (read, silenced) = (read + 1, silenced + found.Count - kept.Count);
        }

        return new LintReport(findings, read, silenced, scripts);
    }

    private static void Check(Review review, Silences silences, IReadOnlyList<Statement> statements, Range region)
    {
        silences.Read(statements, region);
        foreach (var statement in statements)
        {
            if (review.Rules.Inside(review.Script, statement) is var (inner, body))
            {
                Check(review, silences, inner, body);
            }
            else
            {
                StatementChecks.Check(review, statement);
            }

            review.Leave(statement);
        }
    }

    /// <returns>No list at all for a migration that is not SQL.</returns>
    private (IReadOnlyList<Finding>? Findings, Silences? Silences) Check(Migration migration, KnownSchema schema)
    {
        Review review;
        try
        {
            if (migration.Up() is not SqlBody body)
            {
                return (null, null);
            }

            review = new Review(migration, body, schema, rules);
        }
        catch (WrapperException error)
        {
            // One such file must not hide what is wrong with the others.
            var lines = error.Message.Split('\n', StringSplitOptions.TrimEntries);
            var fix = lines.Length > 1 ? lines[^1] : "Correct the file.";
            return ([new Finding(migration, new SourceText(migration.Path, []), 0, Rules.Unreadable, lines[0], fix)], null);
        }

        var silences = new Silences(review);
        Check(review, silences, review.Script.Statements, 0..review.Script.Source.Bytes.Length);
        review.Departures.Judge();
        review.Promises.Judge();
        return ([.. review.Findings.Where(finding => Enabled.Contains(finding.Rule) || !Rules.Optional.Contains(finding.Rule))], silences);
    }
}
