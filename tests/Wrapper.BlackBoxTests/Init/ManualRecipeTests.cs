using System.Text.RegularExpressions;

namespace Wrapper.BlackBoxTests.Init;

/// <summary>
/// Holds the recipes that <c>dbwrap init</c> writes equal to the recipes in the manual, which other tests run with the real tools.
/// The manual's seed steps name example data, so they are not compared.
/// </summary>
public sealed partial class ManualRecipeTests
{
    [Theory]
    [InlineData("Django", "shop/migrations/0001_initial.py", "class Migration(migrations.Migration):", "manage.py")]
    [InlineData("Alembic", "alembic/env.py", "down_revision = None", "alembic.ini")]
    [InlineData("Knex", "migrations/1_users.js", "exports.up = knex => {};", "knexfile.js")]
    [InlineData("EF Core", "Migrations/ShopModelSnapshot.cs", "", "Program.cs")]
    [InlineData("Rails", "db/migrate/1_users.rb", "class Users < ActiveRecord::Migration[6.1]", "Gemfile")]
    [InlineData("node-pg-migrate", "migrations/1700000000000_users.js", "exports.up = pgm => {};", "README.md")]
    public void Init_writes_the_tested_recipe_of_the_manual(string toolName, string migrationPath, string migrationText, string rootFile)
    {
        using var sandbox = new Sandbox().Write(migrationPath, migrationText).Write(rootFile, "");

        sandbox.Run("init").Succeeded();

        var writtenFile = sandbox.Read("dbwrap.toml");
        var manualSettings = ListRecipeSettings(ReadManualRecipe(toolName));
        Assert.NotEmpty(manualSettings);
        Assert.Equal(manualSettings, ListRecipeSettings(writtenFile));
        Assert.DoesNotContain("untested", writtenFile, StringComparison.Ordinal);

        // This command fails if dbwrap does not accept every key and value of the written file.
        sandbox.Run("wait").Succeeded();
    }

    /// <summary>Returns the first TOML block below the tool's heading.</summary>
    private static string ReadManualRecipe(string toolName)
    {
        var page = File.ReadAllText(Repository.PathOf("docs/guides/orm.md"));
        var section = page.Split($"### {toolName}\n")[1];
        var fromBlockStart = section.Split("```toml\n")[1];
        return fromBlockStart.Split("```")[0];
    }

    private static List<string> ListRecipeSettings(string toml) => RecipeSetting().Matches(toml).Select(match => match.Value).ToList();

    /// <summary>Matches a line that sets a command or the URL's variable, and a step that runs before the application starts.</summary>
    [GeneratedRegex("""^(?:url_env|migrate_command|check_command) = .*|\{ at = "before-start".*?\}""", RegexOptions.Multiline)]
    private static partial Regex RecipeSetting();
}
