using System.Text;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using static Wrapper.UnitTests.Formats.ScratchFolder;

namespace Wrapper.UnitTests.Formats;

public sealed class FlywayTests : IDisposable
{
    private const string ThreeFiles = "V1__a.sql V2__b.sql V3__c.sql";

    private readonly ScratchFolder folder = new();

    [Fact]
    public void Placeholders_are_replaced_in_any_case_and_text_that_only_resembles_one_stays()
    {
        folder.Placeholders["Owner"] = "app";
        folder.Write("V1__a.sql", "-- ${unset}\nSELECT '${OWNER}${flyway:filename}', $${\"a\": 1}$$, $${}$$, '${';");
        Assert.Equal(["2: SELECT 'appV1__a.sql', $${\"a\": 1}$$, $${}$$, '${'"], Statements(First().Up()));
        Refused(folder.Write("V1__a.sql", "\nSELECT ${unset};").Read("flyway").Migrations[0].Up, "V1__a.sql:2:8: the placeholder ${unset}");
    }

    [Theory]
    [InlineData("V1__a.sql", "SELECT ${n};", false)]
    [InlineData("R__a.sql", "SELECT ${n};", true)]
    [InlineData("R__a.sql", "SELECT ${n}, '${flyway:timestamp}';", false)]
    public void A_new_value_changes_the_checksum_only_of_a_repeatable_whose_values_are_fixed(string file, string text, bool changes)
    {
        folder.Write(file, text).Placeholders["n"] = "1";
        var before = First().ToolChecksum;
        folder.Placeholders["n"] = "2";
        Assert.Equal(changes, before != First().ToolChecksum);
    }

    [Fact]
    public void A_sidecar_sets_the_transaction_the_placeholders_and_the_encoding()
    {
        folder.Write("V1__a.sql.conf", "# note\nexecuteInTransaction = false\nplaceholderReplacement=false\nencoding=ISO-8859-1\n");
        File.WriteAllText(Path.Join(folder.Root, "V1__a.sql"), "SELECT 'é${x}';", Encoding.Latin1);
        Assert.Equal(["1: SELECT 'é${x}'"], Statements(First().Up()));
        Assert.True(((SqlBody)First().Up()).NoTransaction);
        Refused(() => folder.Write("V1__a.sql.conf", "\ninTransaction=false").Read("flyway"), "V1__a.sql.conf:2");
    }

    [Theory]
    [InlineData("false", "")]
    [InlineData("${stage}==test", "1")]
    [InlineData("${stage}!=test || a==b", "")]
    [InlineData("(${stage}==live || ${stage}==test) && true", "1")]
    public void A_script_exists_only_where_its_condition_holds(string condition, string versions)
    {
        folder.Placeholders["stage"] = "test";
        Assert.Equal(versions, folder.Write("V1__a.sql").Write("V1__a.sql.conf", $"shouldExecute={condition}").Versions("flyway"));
    }

    [Theory]
    [InlineData(ThreeFiles, "SCHEMA: SQL:1.0 SQL:2", "1 2", "")]
    [InlineData(ThreeFiles, "BASELINE:2", "1 2", "")]
    [InlineData(ThreeFiles, "SQL_BASELINE:2.5 SQL:3", "1 2 2.5 3", "")]
    [InlineData(ThreeFiles, "SQL:1 SQL:2 DELETE:2", "1", "")]
    [InlineData(ThreeFiles, "SQL:1 SQL:2 UNDO_SQL:2 SQL:2", "1 2", "")]
    [InlineData(ThreeFiles, "SQL:1 JDBC:1.5 SQL:2:failed", "1", "2")]
    [InlineData(ThreeFiles, "SQL:1 UNDO_SQL:1:failed", "", "1")]
    [InlineData("B2__all.sql V3__c.sql", "SQL:1 SQL:2", "2", "")]
    [InlineData("B2__all.sql V3__c.sql", "SQL:1 SQL:3 SQL:4", "2 3 4", "")]
    [InlineData("B2__all.sql V3__c.sql", "SCHEMA:", "", "")]
    [InlineData("V1__a.sql B2__all.sql V3__c.sql", "SQL_BASELINE:2", "1", "")]
    public void The_rows_are_replayed_in_order(string files, string rows, string applied, string dirty)
    {
        var history = Replay(files, rows);
        Assert.Equal(applied, string.Join(' ', history.Applied.Select(migration => migration.Version).Order(StringComparer.Ordinal)));
        Assert.Equal(dirty, string.Join(' ', history.Dirty));
    }

    [Theory]
    [InlineData(ThreeFiles, "SQL:1 MYSTERY:2", "type 'MYSTERY'")]
    [InlineData("B3__all.sql", "SQL:1", "has not reached version 3")]
    public void A_history_that_cannot_be_followed_is_refused(string files, string rows, string message) =>
        Refused(() => Replay(files, rows), message);

    [Fact]
    public void A_link_that_leads_in_a_circle_is_refused()
    {
        Directory.CreateSymbolicLink(Path.Join(folder.Write("V1__a.sql").Root, "again"), ".");
        Refused(() => folder.Read("flyway"), "folders deep");
    }

    public void Dispose() => folder.Dispose();

    private Migration First() => folder.Read("flyway").Migrations[0];

    /// <param name="rows">Each as type:version, with :failed where it failed.</param>
    private History Replay(string files, string rows) =>
        Format("flyway")
            .History.Interpret(
                [
                    .. rows.Split(' ')
                        .Select(row => row.Split(':'))
                        .Select(row => new Row([
                            row[1] == "" ? null : row[1],
                            "text",
                            row[0],
                            "script",
                            "7",
                            null,
                            "0",
                            row.Length == 2 ? "t" : "f",
                        ])),
                ],
                folder.WriteAll(files).Read("flyway")
            );
}
