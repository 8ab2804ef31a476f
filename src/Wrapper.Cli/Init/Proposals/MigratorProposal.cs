using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Manifests;
using Wrapper.Cli.Init.Setups;

namespace Wrapper.Cli.Init.Proposals;

/// <summary>
/// Builds the <c>dbwrap.toml</c> that <c>dbwrap init</c> proposes for a project with a migrator. A migrator is the application's migration
/// tool, such as Django or Alembic. dbwrap only starts that tool, and does not apply the migrations itself.
/// </summary>
/// <remarks>
/// dbwrap's manual has example settings for each tool, called a recipe. The proposal uses the recipe's settings. It leaves out the commands
/// that load seed data, because they name example files.
/// </remarks>
internal sealed class MigratorProposal(ProjectTree tree, MigratorSetup setup)
{
    private const string DefaultConnectionStringName = "Default";

    private readonly MigratorCommands commands = MigratorCommands.For(tree, setup);
    private readonly ConfigText config = new();

    /// <summary>The tool with its commands adapted to this project. <c>setup.Tool</c> still has the standard commands.</summary>
    private KnownTool Tool => commands.Tool;

    public Proposal Create()
    {
        var urlVariable = AddUrlVariable();
        AddMigrateCommand();
        AddCheckCommand();
        AddToolSettings();

        var summary = $"Found the application's own migrator: {Tool.Name} ({setup.SettingsFile ?? setup.Folder}).";
        return new Proposal(summary, config.ToString()) { UrlVariable = urlVariable, Warnings = ListWarnings() };
    }

    /// <summary>
    /// Writes into the config which environment variable contains the database's address. Returns the name of that variable.
    /// </summary>
    private string AddUrlVariable()
    {
        if (Tool.Name != ToolNames.EfCore)
        {
            config.AddComment($"The database's URL comes from the variable DATABASE_URL. {Tool.Name} has to use the same database.");
            return "DATABASE_URL";
        }

        var variable = $"ConnectionStrings__{FindConnectionStringName()}";
        config.AddParagraph("The variable with the connection string. dbwrap and the application both read it.");
        config.AddString(DatabaseSettings.UrlEnv.Key, variable);
        return variable;
    }

    /// <summary>
    /// Returns the name of the connection string in the project's <c>appsettings.json</c> files, if they have exactly one. Otherwise
    /// returns "Default".
    /// </summary>
    private string FindConnectionStringName()
    {
        var names = new HashSet<string>();
        foreach (var path in tree.FindFiles(fileName => fileName is "appsettings.json" or "appsettings.Development.json"))
        {
            try
            {
                // These two methods of PackageJson work for any JSON file.
                using var document = PackageJson.ParseLeniently(tree.TryReadText(path) ?? "{}");
                names.UnionWith(PackageJson.GetSection(document, "ConnectionStrings").Select(property => property.Name));
            }
            catch (Exception error) when (error is JsonException or InvalidOperationException)
            {
                // A broken file names no connection string. The user sees the default name in dbwrap.toml, and can correct it.
            }
        }

        return names.Count == 1 ? names.Single() : DefaultConnectionStringName;
    }

    private void AddMigrateCommand()
    {
        config.AddParagraph($"{Tool.Name} applies the migrations. dbwrap lets one process at a time run this command.");
        if (!Tool.IsTested)
        {
            config.AddComment($"This recipe is untested: dbwrap's tests do not run {Tool.Name}. Try it before you deploy.");
        }
        else if (commands.Migrate != setup.Tool.MigrateCommand)
        {
            config.AddComment("This is the tested recipe, with the paths of this project added.");
        }

        if (Tool.Name == ToolNames.EfCore)
        {
            config.AddComment("Build the file with `dotnet ef migrations bundle`, and copy it into the image.");
        }

        config.AddString(DatabaseSettings.MigrateCommand.Key, commands.Migrate);
    }

    private void AddCheckCommand()
    {
        if (commands.Check is null)
        {
            config.AddParagraph($"{Tool.Name} has no check that only reads, so every start runs the command above.");
        }
        else if (Tool.CheckCreatesTable)
        {
            // This check writes to a new database, and could collide with a running migration. So it is offered only in a comment.
            config.AddParagraph(
                $"The check creates {Tool.Name}'s tables, so on a new database it would race the migration.",
                "Once those tables exist, a service that does not migrate can wait for the schema with:",
                $"{DatabaseSettings.CheckCommand.Key} = {Quoting.ForToml(commands.Check)}"
            );
        }
        else
        {
            config.AddParagraph("This command exits with 0 when no migration is pending.");
            config.AddString(DatabaseSettings.CheckCommand.Key, commands.Check);
        }
    }

    private void AddToolSettings()
    {
        if (Tool.Name == ToolNames.Rails)
        {
            var removePidFile = Quoting.ForToml(CreateRemovePidFileCommand());
            config.AddParagraph("Rails does not start if a killed server has left its pid file behind.");
            config.AddValue("steps", $"[{{ at = \"before-start\", run = {removePidFile} }}]");
        }

        if (MigratorFiles.IsNodePackage(Tool))
        {
            config.AddParagraph("npm installs the commands of packages here.");
            config.AddValue("env", "{ PATH = \"${PATH}:node_modules/.bin\" }");
        }
    }

    private string CreateRemovePidFileCommand()
    {
        var pidFile = ProjectPath.Join(commands.WorkingFolder, "tmp/pids/server.pid");
        return $"rm -f {Quoting.ForShellPath(pidFile)}";
    }

    private List<string> ListWarnings()
    {
        var warnings = new List<string>();
        var settingsPattern = MigratorFiles.GetFilePattern(setup.Tool);
        if (setup.SettingsFile is null && settingsPattern is not null)
        {
            warnings.Add($"dbwrap found no {settingsPattern} for {setup.Folder}. Check that `migrate_command` finds its settings.");
        }

        if (Tool.Name == "TypeORM")
        {
            warnings.Add("The commands expect the compiled data source in dist/data-source.js. Correct the path if yours is elsewhere.");
        }

        return warnings;
    }
}
