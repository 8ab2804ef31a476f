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
        var report = Report(withDetails: false);

        Assert.Equal(1, (int)JsonNode.Parse(report)!["drift_count"]!);
        Assert.DoesNotContain("private", report, StringComparison.Ordinal);
    }

    [Fact]
    public void Details_hold_the_SQL_the_drift_and_the_last_warnings_but_no_password()
    {
        var details = JsonNode.Parse(Report(withDetails: true))!["details"]!;

        Assert.Equal("SELECT private('***')", (string)details["activity"]!);
        Assert.Equal("private: postgres://app:***@db", (string)details["drift"]![0]!);
        Assert.Equal([2, 3, 4, 5, 6], details["warnings"]!.AsArray().Select(warning => ((string)warning!)[^1] - '0'));
    }

    [Theory]
    [InlineData(0.25, 0.25)]
    [InlineData(1.5, 1.0)]
    [InlineData(double.NaN, null)]
    public void A_progress_query_can_return_anything(double posted, double? shown) =>
        Assert.Equal(shown, (double?)JsonNode.Parse(Report(withDetails: false, posted))!["activity"]!["fraction"]);

    private string Report(bool withDetails, double? fraction = null)
    {
        using var warnings = new RecentWarnings(logging.Sink);
        logging.Redaction.Add("Secret-4711");
        board.Post(new Activity(Phase.MigratingData, "Filling") { Detail = "SELECT private('Secret-4711')", Fraction = fraction });
        board.PostFindings(["private: postgres://app:other@db"]);
        for (var number = 1; number <= 6; number++)
        {
            logging.Log.Warning("private {Number}", number);
        }

        logging.Log.Information("Not a warning");
        return new StatusReport(board, logging.Redaction, warnings, withDetails).ToJson();
    }
}
