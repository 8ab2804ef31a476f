using CsCheck;
using Wrapper.Cli.Configuration;
using Wrapper.Schemas.Linting;

namespace Wrapper.UnitTests.Linting;

public class LinterTests
{
    private const string Ignore = "-- dbwrap: lint-ignore drop-table";

    [Theory]
    [InlineData($"{Ignore}\nDROP TABLE users;\nDROP TABLE teams;", "3")]
    [InlineData($"DROP TABLE users; {Ignore}\nDROP TABLE teams;", "2")]
    [InlineData($"DROP TABLE users;\n{Ignore} -- unused since 2.0\n\n-- Goodbye.\nDROP TABLE teams;", "1")]
    [InlineData($"DROP TABLE {Ignore}\n  users;\nDROP TABLE teams;", "3")]
    [InlineData($"{Ignore}, truncate\nTRUNCATE users;\nTRUNCATE teams;", "3")]
    [InlineData($"{Ignore}\nTRUNCATE users;", "2")]
    [InlineData($"SELECT '\n{Ignore}\n'; DROP TABLE users;", "3")]
    [InlineData($"COPY users FROM stdin;\nit's\n\\.\n{Ignore}\nDROP TABLE users;\nDROP TABLE teams;", "6")]
    [InlineData($"DO $$ BEGIN\n{Ignore}\nDROP TABLE users;\nDROP TABLE teams; END $$;", "4")]
    [InlineData($"{Ignore}\nDO $$ BEGIN DROP TABLE users; DROP TABLE teams; END $$;", "")]
    [InlineData("DROP TABLE users;\n--dbwrap:lint-ignore-file drop-table\nDROP TABLE teams;\nTRUNCATE events;", "4")]
    public void A_comment_silences_its_rule_in_its_statement_only(string sql, string linesLeft) =>
        Assert.Equal(linesLeft, string.Join(' ', LintRun.Report("postgres", sql).Findings.Select(finding => finding.Line)));

    [Theory]
    [InlineData("lint-ignore drop-tabel", "Did you mean drop-table?")]
    [InlineData("lint-ignore", "lint-ignore RULE")]
    [InlineData("lint-off drop-table", "lint-ignore RULE")]
    public void A_mistyped_comment_is_reported_and_silences_nothing(string directive, string advice)
    {
        var findings = LintRun.Report("postgres", $"-- dbwrap: {directive}\nDROP TABLE users;").Findings;
        Assert.Equal([LintRuleNames.UnknownRule, LintRuleNames.DropTable], findings.Select(finding => finding.Rule));
        Assert.Contains(advice, findings[0].Fix, StringComparison.Ordinal);
    }

    [Fact]
    public void A_finding_points_at_its_own_action_in_characters()
    {
        var finding = Assert.Single(LintRun.Report("postgres", "\nALTER TABLE users\n  ADD größe int, DROP name;").Findings);
        Assert.Equal((3, 18), (finding.Line, finding.Column));
    }

    [Fact]
    public void A_file_that_cannot_be_read_does_not_hide_the_others() =>
        Assert.Equal("unreadable drop-table", LintRun.Postgres("SELECT 'never closed", "DROP TABLE users"));

    [Theory]
    [InlineData("CREATE TABLE t (id INTEGER PRIMARY KEY AUTOINCREMENT)", "sqlite")]
    [InlineData("CREATE TABLE t (at DATETIME)", "sqlite")]
    [InlineData("CREATE TABLE t (id int, datetime text, blob text) -- PRAGMA", "postgres")]
    [InlineData("CREATE TABLE t (id serial, rowid int, at timestamptz)", "postgres")]
    public void The_dialect_is_told_from_its_words(string sql, string dialect) =>
        Assert.Equal(dialect, EngineGuess.ChooseRules(Engines.All.Select(known => known.LintRules), [LintRun.Migration(1, sql)]).Engine.Names[0]);

    [Theory]
    [InlineData("postgres")]
    [InlineData("sqlite")]
    public void Broken_statements_end_in_a_report(string dialect)
    {
        string[] openings =
        [
            "; ALTER TABLE users",
            "; ALTER TABLE users ADD",
            "; ALTER TABLE users ALTER name TYPE",
            "; CREATE TABLE t (",
            "; CREATE INDEX",
            "; DROP TABLE",
            "; DO $$ BEGIN ALTER TABLE users",
            "$$",
            "; SET search_path",
            "; INSERT INTO t",
            "; COPY t FROM stdin;\n",
            $"{Ignore}\n",
        ];
        var words =
            "( ) [ ] , . ' \" users t name ON RENAME TO CHECK DEFAULT NOT NULL PRIMARY KEY CONSTRAINT AS FROM varchar 9 é DROP".Split(' ');
        string[] pieces = [.. openings, .. words];
        Gen.Int[0, pieces.Length - 1]
            .Select(index => pieces[index])
            .Array[1, 25]
            .Sample(
                parts =>
                {
                    var report = LintRun.Report(dialect, string.Join(' ', parts));
                    Assert.Equal(2, report.CheckedCount);
                    Assert.All(report.Findings, finding =>
                        Assert.True(finding.Column > 0 && finding.Source.Excerpt(finding.Offset).Length > 0)
                    );
                },
                seed: "0000000000aa",
                iter: 5000,
                threads: 1
            );
    }
}
