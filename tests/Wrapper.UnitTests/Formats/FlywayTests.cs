using System.Text;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using static Wrapper.UnitTests.Formats.TemporaryMigrationFolder;

namespace Wrapper.UnitTests.Formats;

/// <summary>
/// Checks Flyway's format: the placeholders such as <c>${owner}</c>, the <c>.conf</c> file beside a script, and the meaning of the rows in
/// the history table. An expected statement is written with its line number, as in <c>3: SELECT 1</c>.
/// </summary>
public sealed class FlywayTests : IDisposable
{
    private const string ThreeFiles = "V1__a.sql V2__b.sql V3__c.sql";

    private readonly TemporaryMigrationFolder folder = new();

    [Fact]
    public void Placeholders_are_replaced_in_any_case_and_text_that_only_resembles_a_placeholder_stays()
    {
        folder.Placeholders["Owner"] = "app";
        folder.Write("V1__a.sql", "-- ${unset}\nSELECT '${OWNER}${flyway:filename}', $${\"a\": 1}$$, $${}$$, '${';");

        var statements = ListStatements(ReadFirstMigration().LoadUp());

        Assert.Equal(["2: SELECT 'appV1__a.sql', $${\"a\": 1}$$, $${}$$, '${'"], statements);
    }

    [Fact]
    public void A_placeholder_without_a_value_is_refused()
    {
        folder.Write("V1__a.sql", "\nSELECT ${unset};");

        AssertRefused(ReadFirstMigration().LoadUp, "V1__a.sql:2:8: the placeholder ${unset}");
    }

    [Theory]
    [InlineData("V1__a.sql", "SELECT ${n};", false)]
    [InlineData("R__a.sql", "SELECT ${n};", true)]
    [InlineData("R__a.sql", "SELECT ${n}, '${flyway:timestamp}';", false)]
    public void A_new_value_changes_the_checksum_only_of_a_repeatable_whose_values_are_fixed(string file, string text, bool expectsChange)
    {
        folder.Write(file, text);

        folder.Placeholders["n"] = "1";
        var firstChecksum = ReadFirstMigration().ToolChecksum;
        folder.Placeholders["n"] = "2";
        var secondChecksum = ReadFirstMigration().ToolChecksum;

        Assert.Equal(expectsChange, firstChecksum != secondChecksum);
    }

    [Fact]
    public void A_configuration_file_sets_the_transaction_the_placeholders_and_the_encoding()
    {
        folder.Write("V1__a.sql.conf", "# note\nexecuteInTransaction = false\nplaceholderReplacement=false\nencoding=ISO-8859-1\n");
        File.WriteAllText(Path.Join(folder.Root, "V1__a.sql"), "SELECT 'é${x}';", Encoding.Latin1);

        var body = ReadFirstMigration().LoadUp();

        Assert.Equal(["1: SELECT 'é${x}'"], ListStatements(body));
        Assert.True(RunsWithoutTransaction(body));
    }

    [Fact]
    public void An_unknown_setting_in_a_configuration_file_is_refused()
    {
        folder.Write("V1__a.sql");
        folder.Write("V1__a.sql.conf", "\ninTransaction=false");

        AssertRefused(() => folder.Read("flyway"), "V1__a.sql.conf:2");
    }

    [Theory]
    [InlineData("false", "")]
    [InlineData("${stage}==test", "1")]
    [InlineData("${stage}!=test || a==b", "")]
    [InlineData("(${stage}==live || ${stage}==test) && true", "1")]
    public void A_script_is_a_migration_only_if_its_condition_is_true(string condition, string expectedVersions)
    {
        folder.Placeholders["stage"] = "test";
        folder.Write("V1__a.sql");
        folder.Write("V1__a.sql.conf", $"shouldExecute={condition}");

        Assert.Equal(expectedVersions, folder.ReadVersions("flyway"));
    }

    /// <param name="rows">The rows of the history table, separated by spaces. <see cref="ParseRow"/> explains the notation.</param>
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
    public void The_rows_are_replayed_in_order(string files, string rows, string expectedAppliedVersions, string expectedFailedVersions)
    {
        var history = InterpretRows(files, rows);

        var appliedVersions = history.Applied.Select(migration => migration.Version).Order(StringComparer.Ordinal);
        Assert.Equal(expectedAppliedVersions, string.Join(' ', appliedVersions));
        Assert.Equal(expectedFailedVersions, string.Join(' ', history.DirtyVersions));
    }

    [Theory]
    [InlineData(ThreeFiles, "SQL:1 MYSTERY:2", "type 'MYSTERY'")]
    [InlineData("B3__all.sql", "SQL:1", "has not reached version 3")]
    public void A_history_that_cannot_be_followed_is_refused(string files, string rows, string message) =>
        AssertRefused(() => InterpretRows(files, rows), message);

    [Fact]
    public void A_link_that_leads_in_a_circle_is_refused()
    {
        folder.Write("V1__a.sql");
        Directory.CreateSymbolicLink(Path.Join(folder.Root, "again"), pathToTarget: ".");

        AssertRefused(() => folder.Read("flyway"), "folders deep");
    }

    public void Dispose() => folder.Dispose();

    /// <summary>
    /// Builds a row of the history table from <c>TYPE:VERSION</c>, or from <c>TYPE:VERSION:failed</c> for a migration that has failed. An
    /// empty version stands for NULL.
    /// </summary>
    private static Row ParseRow(string notation)
    {
        var parts = notation.Split(':');
        var type = parts[0];
        var version = parts[1] == "" ? null : parts[1];
        var success = parts.Length == 2 ? "t" : "f";

        // The columns are version, description, type, script, checksum, installed_on, execution_time and success.
        return new Row([version, "text", type, "script", "7", null, "0", success]);
    }

    private History InterpretRows(string files, string rowNotations)
    {
        folder.WriteAll(files);
        var rows = rowNotations.Split(' ').Select(ParseRow).ToList();
        return GetFormat("flyway").History.ParseRows(rows, folder.Read("flyway"));
    }

    private Migration ReadFirstMigration() => folder.Read("flyway").Migrations[0];
}
