namespace Wrapper.Schemas.Linting;

/// <summary>
/// Implements <c>dbwrap lint</c>, which finds SQL that is risky in production. There are two risks. A statement can lock a table for a long
/// time. A change can also break the application's previous release, which is still running during the migration.
/// <para>
/// The linter needs no database. It reads the migrations in order, and learns from them which tables, columns and other objects exist.
/// A change is reported only if the object existed before the migration. Nobody can be using an object that the same migration creates.
/// </para>
/// </summary>
/// <param name="rules">The checks that depend on the database engine, such as PostgreSQL.</param>
/// <param name="ignoredRules">The rules whose findings are left out in every file.</param>
public sealed class Linter(LintRules rules, IReadOnlyCollection<string> ignoredRules)
{
    /// <summary>The rules of <see cref="LintRuleNames.Optional"/> that are turned on.</summary>
    public IReadOnlyCollection<string> Enabled { get; init; } = [];

    /// <param name="migrations">All migrations, in the order in which they run.</param>
    /// <param name="shouldReport">Chooses the migrations to report on. The other migrations are read only to learn the schema.</param>
    public LintReport Check(IEnumerable<Migration> migrations, Func<Migration, bool> shouldReport)
    {
        var schema = new KnownSchema();
        var findings = new List<Finding>();
        var uncheckedPrograms = new List<Migration>();
        var checkedCount = 0;
        var silencedCount = 0;
        foreach (var migration in migrations)
        {
            // Every migration is checked, even if its findings are not wanted, because the check also updates the schema.
            var result = CheckMigration(migration, schema);
            if (!shouldReport(migration))
            {
                continue;
            }

            if (result is null)
            {
                // The migration is a program, such as a shell script. The linter checks only SQL.
                uncheckedPrograms.Add(migration);
                continue;
            }

            var reportedFindings = result.Findings.Where(finding => !IsSilenced(finding, result.IgnoreComments)).ToList();
            findings.AddRange(reportedFindings.OrderBy(finding => finding.Offset));
            silencedCount += result.Findings.Count - reportedFindings.Count;
            checkedCount++;
        }

        return new LintReport(findings, checkedCount, silencedCount, uncheckedPrograms);
    }

    /// <summary>Turns the error of a file that cannot be read into a finding, so that the other files are still checked.</summary>
    private static Finding DescribeUnreadableFile(Migration migration, WrapperException error)
    {
        // The first line of an error says what is wrong, and the last line says what to do.
        var lines = error.Message.Split('\n', StringSplitOptions.TrimEntries);
        var fix = lines.Length > 1 ? lines[^1] : "Correct the file.";
        return new Finding(migration, new SourceText(migration.Path, []), Offset: 0, LintRuleNames.Unreadable, lines[0], fix);
    }

    /// <summary>Checks one migration, and records its changes in the schema. Returns null for a migration that is not SQL.</summary>
    private MigrationResult? CheckMigration(Migration migration, KnownSchema schema)
    {
        MigrationReview review;
        try
        {
            var upBody = migration.LoadUp();
            if (upBody is not SqlBody body)
            {
                return null;
            }

            review = new MigrationReview(migration, body, schema, rules);
        }
        catch (WrapperException error)
        {
            return new MigrationResult([DescribeUnreadableFile(migration, error)], IgnoreComments: null);
        }

        var ignoreComments = IgnoreComments.Read(review);

        // The checks add their findings to the review.
        new StatementChecks(review).CheckAll();
        return new MigrationResult(review.Findings.Where(IsEnabled).ToList(), ignoreComments);
    }

    private bool IsEnabled(Finding finding) => !LintRuleNames.Optional.Contains(finding.Rule) || Enabled.Contains(finding.Rule);

    private bool IsSilenced(Finding finding, IgnoreComments? ignoreComments) =>
        ignoredRules.Contains(finding.Rule) || (ignoreComments is not null && ignoreComments.Covers(finding));

    /// <param name="IgnoreComments">Null for a file that could not be read.</param>
    private sealed record MigrationResult(IReadOnlyList<Finding> Findings, IgnoreComments? IgnoreComments);
}
