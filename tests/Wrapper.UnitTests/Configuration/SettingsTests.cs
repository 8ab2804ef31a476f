using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Migrations;
using Wrapper.Migrations.Sql;

namespace Wrapper.UnitTests.Configuration;

/// <summary>Tests how dbwrap.toml is read, and which source of a setting wins.</summary>
public class SettingsTests
{
    private readonly Dictionary<string, SettingValue> flags = [];
    private readonly Dictionary<string, string> variables = [];

    [Fact]
    public void Each_source_of_a_setting_wins_over_the_sources_with_lower_priority()
    {
        var file = ReadFile("url = 'top of file'\n[databases.main]\nurl = 'database table'");
        var settings = CreateSettings(file);
        Assert.Equal("top of file", settings.GetText(DatabaseSettings.Url));

        variables["DATABASE_URL"] = "conventional variable";
        Assert.Equal("conventional variable", settings.GetText(DatabaseSettings.Url));

        variables["DBWRAP_URL"] = "variable";
        Assert.Equal("variable", settings.GetText(DatabaseSettings.Url));

        var databaseSettings = settings.ForDatabase(file.Databases[0]);
        Assert.Equal("database table", databaseSettings.GetText(DatabaseSettings.Url));

        flags["url"] = new SettingValue(["flag"], "--url");
        Assert.Equal("flag", databaseSettings.GetText(DatabaseSettings.Url));
    }

    [Theory]
    [InlineData("\"db\"\n", "db")]
    [InlineData("\uFEFF'db'", "db")]
    [InlineData("'a' or 'b'", "'a' or 'b'")]
    [InlineData("'", "'")]
    [InlineData("''", "migrations")]
    public void A_variable_loses_its_line_end_and_one_pair_of_quotes_and_is_unset_if_nothing_is_left(string value, string expectedText)
    {
        variables["DBWRAP_DIR"] = value;

        Assert.Equal(expectedText, CreateSettings(new ConfigFile()).GetText(DatabaseSettings.Dir));
    }

    [Theory]
    [InlineData("[databases.main]\ndir = 'db'\n[[databases.main.steps]]\nat = 'seed'\nrun = 'load'")]
    [InlineData("databases.main.dir = 'db'\ndatabases.main.seed = 'load'")]
    [InlineData("databases = { main = { dir = 'db', steps = [{ at = 'seed', run = 'load' }] } }")]
    public void Headers_dotted_keys_and_inline_tables_mean_the_same(string toml)
    {
        var database = Assert.Single(ReadFile(toml).Databases);
        var step = Assert.Single(database.Steps);

        Assert.Equal(["db"], database.Values["dir"].Values);
        Assert.Equal(["seed"], step.Values["at"].Values);
        Assert.Equal(["load"], step.Values["run"].Values);
    }

    [Theory]
    [InlineData("require = 3.10", "require", "3.10")]
    [InlineData("umask = 0o27", "umask", "27")]
    [InlineData("max_restarts = 0o10", "max_restarts", "8")]
    [InlineData("[env]\nspring.port = 80", "env", "spring.port=80")]
    public void A_number_in_the_file_becomes_the_text_that_its_author_meant(string toml, string key, string expectedText) =>
        Assert.Equal([expectedText], ReadFile(toml).Values[key].Values);

    [Theory]
    [InlineData("dirr = 'db'", "dbwrap.toml:1: unknown key 'dirr'.\n  Did you mean dir?")]
    [InlineData("[databases.main]\nlog_level = 'debug'", "It applies to all databases")]
    [InlineData("[[steps]]\nlog_level = 'debug'", "It is not a step's")]
    [InlineData("[env]\nlog_level = 'debug'", "stands in a table of variables")]
    [InlineData("[steps]\nat = 'seed'", "unknown table [steps]")]
    [InlineData("dir = ['a', 'b']", "'dir' takes one value")]
    [InlineData("url = secret", "this is not valid TOML")]
    public void A_mistake_in_the_file_is_explained(string toml, string expectedMessage)
    {
        var error = Assert.Throws<WrapperException>(() => ReadFile(toml));

        Assert.Contains(expectedMessage, error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("secret", error.Message, StringComparison.Ordinal);
    }

    private static ConfigFile ReadFile(string toml) =>
        ConfigFileReader.Read(SourceText.From("dbwrap.toml", toml), CommandCatalog.AllSettings);

    private Settings CreateSettings(ConfigFile file) => new Settings(flags, name => variables.GetValueOrDefault(name), file);
}
