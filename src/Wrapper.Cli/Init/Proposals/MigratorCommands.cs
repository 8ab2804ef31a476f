using System.Text.RegularExpressions;
using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Manifests;
using Wrapper.Cli.Init.Setups;
using Wrapper.Processes;

namespace Wrapper.Cli.Init.Proposals;

/// <summary>
/// Adapts the standard commands of a migration tool, such as Django or Alembic, to the folders of one project. <c>dbwrap init</c> writes
/// these commands into <c>dbwrap.toml</c>.
/// </summary>
/// <remarks>
/// If the tool's files are in their usual places, the commands stay as they are. If <c>manage.py</c> lies in <c>api</c>, then
/// <c>python3 manage.py migrate</c> becomes <c>sh -c 'cd api &amp;&amp; python3 manage.py migrate'</c>.
/// </remarks>
/// <param name="Tool">The tool, with any options that the project needs already in its commands.</param>
/// <param name="WorkingFolder">The folder in which the tool has to run.</param>
internal sealed partial record MigratorCommands(KnownTool Tool, string WorkingFolder)
{
    public string Migrate => InWorkingFolder(Tool.MigrateCommand);

    /// <summary>The command that checks whether the schema is current, or null if the tool has none.</summary>
    public string? Check => Tool.CheckCommand is null ? null : InWorkingFolder(Tool.CheckCommand);

    public static MigratorCommands For(ProjectTree tree, MigratorSetup setup)
    {
        if (setup.SettingsFile is null)
        {
            return new MigratorCommands(setup.Tool, ProjectPath.Root);
        }

        var usualCommands = new MigratorCommands(setup.Tool, ProjectPath.GetParent(setup.SettingsFile));
        return setup.Tool.Name switch
        {
            ToolNames.Alembic => FitAlembic(tree, setup.SettingsFile, usualCommands),
            ToolNames.NodePgMigrate => FitNodePgMigrate(setup, usualCommands),
            _ => usualCommands,
        };
    }

    /// <summary>Makes a command run in <see cref="WorkingFolder"/>.</summary>
    public string InWorkingFolder(string command)
    {
        if (WorkingFolder == ProjectPath.Root)
        {
            return command;
        }

        return InShell($"cd {Quoting.ForShellPath(WorkingFolder)} && {GetShellScript(command)}");
    }

    /// <summary>
    /// Chooses the folder in which Alembic has to run. <c>script_location</c> in <c>alembic.ini</c> is relative to that folder. For
    /// example, if <c>db/alembic.ini</c> says <c>script_location = db/scripts</c>, Alembic has to run in the project's root, with
    /// <c>-c db/alembic.ini</c>.
    /// </summary>
    private static MigratorCommands FitAlembic(ProjectTree tree, string iniPath, MigratorCommands usualCommands)
    {
        var iniFolder = usualCommands.WorkingFolder;
        var scriptLocation = ScriptLocationSetting().Match(tree.TryReadText(iniPath) ?? "");
        if (!scriptLocation.Success)
        {
            // Flask-Migrate, a wrapper around Alembic, sets no script_location. It keeps alembic.ini in the migration folder, next to
            // env.py.
            var isBesideMigrations = File.Exists(tree.GetDiskPath(ProjectPath.Join(iniFolder, "env.py")));
            return isBesideMigrations ? CreateFlaskMigrateCommands(usualCommands.Tool, iniFolder) : usualCommands;
        }

        var scriptFolder = scriptLocation.Groups["path"].Value.Trim();
        foreach (var folder in ProjectPath.GetSelfAndAncestors(iniFolder))
        {
            var isFoundFromFolder = Directory.Exists(tree.GetDiskPath(ProjectPath.Join(folder, scriptFolder)));
            if (isFoundFromFolder && folder == iniFolder)
            {
                return usualCommands;
            }

            if (isFoundFromFolder)
            {
                var iniOption = $"-c {Quoting.ForShellPath(Path.GetRelativePath(folder, iniPath))}";
                return new MigratorCommands(AddOptions(usualCommands.Tool, "alembic", iniOption), folder);
            }
        }

        return usualCommands;
    }

    private static MigratorCommands CreateFlaskMigrateCommands(KnownTool alembic, string migrationFolder)
    {
        // The check relies on `flask db current`, which prints "(head)" if the latest migration is applied.
        var folderName = Path.GetFileName(migrationFolder);
        var folderOption = folderName == "migrations" ? "" : $" -d {Quoting.ForShellPath(folderName)}";
        var flaskMigrate = alembic with
        {
            Name = "Flask-Migrate",
            MigrateCommand = $"flask db upgrade{folderOption}",
            CheckCommand = InShell($"flask db current{folderOption} | grep -q \"(head)\""),
            IsTested = false,
        };
        return new MigratorCommands(flaskMigrate, ProjectPath.GetParent(migrationFolder));
    }

    /// <summary>Adds options for node-pg-migrate if its folder or its table of applied migrations does not have the default name.</summary>
    private static MigratorCommands FitNodePgMigrate(MigratorSetup setup, MigratorCommands usualCommands)
    {
        var options = new List<string>();
        var folder = Path.GetRelativePath(usualCommands.WorkingFolder, setup.Folder);
        if (folder != "migrations")
        {
            options.Add($"-m {Quoting.ForShellPath(folder)}");
        }

        if (setup.Declaration?.Table is not null)
        {
            var schemaAndTable = setup.Declaration.Table.Split('.', 2);
            options.Add($"-t {Quoting.ForShell(schemaAndTable[^1])}");
            if (schemaAndTable.Length == 2)
            {
                options.Add($"--migrations-schema {Quoting.ForShell(schemaAndTable[0])}");
            }
        }

        if (options.Count == 0)
        {
            return usualCommands;
        }

        return usualCommands with { Tool = AddOptions(usualCommands.Tool, "node-pg-migrate up", string.Join(' ', options)) };
    }

    /// <summary>
    /// Inserts options into both commands of a tool. For example, <c>alembic upgrade head</c> becomes
    /// <c>alembic -c db/alembic.ini upgrade head</c>. Both commands must begin with <paramref name="leadingWords"/>; in the check command,
    /// those words come after <c>sh -c</c>.
    /// </summary>
    private static KnownTool AddOptions(KnownTool tool, string leadingWords, string options)
    {
        // Only Alembic and node-pg-migrate reach this method, and both have a check command.
        var checkScript = GetShellScript(tool.CheckCommand!);
        return tool with
        {
            MigrateCommand = tool.MigrateCommand.Insert(leadingWords.Length, $" {options}"),
            CheckCommand = InShell(checkScript.Insert(leadingWords.Length, $" {options}")),
        };
    }

    /// <summary>
    /// Returns the script inside <c>sh -c '…'</c>. Any other command is already a valid script, and is returned unchanged.
    /// </summary>
    private static string GetShellScript(string command)
    {
        var isShellCommand = command.StartsWith("sh -c ", StringComparison.Ordinal);
        return isShellCommand ? ShellWords.Split(command)[^1] : command;
    }

    private static string InShell(string script) => $"sh -c {Quoting.ForShell(script)}";

    [GeneratedRegex(@"^script_location[ \t]*[=:](?<path>.+)", RegexOptions.Multiline)]
    private static partial Regex ScriptLocationSetting();
}
