using System.Text.Json.Nodes;
using Wrapper.Cli.Output;
using Wrapper.Cli.StatusPage;
using Wrapper.Migrations.Progress;

namespace Wrapper.UnitTests.StatusPage;

public class StatusReportTests
{
    private readonly ProgressBoard board = new();
    private readonly Logging logging = new();

    [Fact]
    public void Without_details_drift_is_a_number_and_nothing_private_leaves()
    {
        var report = BuildReport(includesDetails: false);

        Assert.Equal(1, (int)JsonNode.Parse(report)!["drift_count"]!);
        Assert.DoesNotContain("private", report, StringComparison.Ordinal);
    }

    [Fact]
    public void Details_hold_the_SQL_the_drift_and_the_last_warnings_but_no_password()
    {
        var details = JsonNode.Parse(BuildReport(includesDetails: true))!["details"]!;

        Assert.Equal("SELECT private('***')", (string)details["activity"]!);
        Assert.Equal("private: postgres://app:***@db", (string)details["drift"]![0]!);
        var warnings = details["warnings"]!.AsArray().Select(warning => (string)warning!);
        Assert.Equal(["private 2", "private 3", "private 4", "private 5", "private 6"], warnings);
    }

    [Theory]
    [InlineData(0.25, 0.25)]
    [InlineData(1.5, 1.0)]
    [InlineData(double.NaN, null)]
    public void The_fraction_is_null_or_between_0_and_1_whatever_a_progress_query_returns(double postedFraction, double? expectedFraction)
    {
        var report = JsonNode.Parse(BuildReport(includesDetails: false, postedFraction))!;

        Assert.Equal(expectedFraction, (double?)report["activity"]!["fraction"]);
    }

    /// <summary>Builds a report in which the word "private" marks everything that only the details may show.</summary>
    private string BuildReport(bool includesDetails, double? fraction = null)
    {
        using var warnings = new RecentWarnings(logging.Sink);
        logging.Secrets.Add("Secret-4711");
        board.Post(new ProgressActivity(Phase.MigratingData, "Filling") { Detail = "SELECT private('Secret-4711')", FractionDone = fraction });
        board.PostDriftFindings(["private: postgres://app:other@db"]);
        for (var number = 1; number <= 6; number++)
        {
            logging.Log.Warning("private {Number}", number);
        }

        logging.Log.Information("Not a warning");
        return new StatusReport(board, logging.Secrets, warnings, includesDetails).ToJson();
    }
}
