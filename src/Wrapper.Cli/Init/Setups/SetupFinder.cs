using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Manifests;
using Wrapper.Formats.Detection;

namespace Wrapper.Cli.Init.Setups;

/// <summary>
/// Lists the ways in which a project could be migrated, for <c>dbwrap init</c>. Each way is called a setup. In a <see cref="FolderSetup"/>,
/// dbwrap applies a folder's files in the format of some tool, such as Flyway. In a <see cref="MigratorSetup"/>, dbwrap starts the
/// application's own migration tool (its migrator). <c>--dir</c> and <c>--format</c> narrow the list.
/// </summary>
/// <param name="chosenFormat">The value of <c>--format</c>, or null if the format is to be detected.</param>
internal sealed class SetupFinder(ProjectTree tree, ProjectManifests manifests, MigrationFormat? chosenFormat)
{
    private const string DefaultFolder = "migrations";

    private readonly FolderInterpreter interpreter = new(tree, manifests);

    /// <summary>Searches the whole project. The result has at least one setup.</summary>
    public List<MigrationSetup> FindInProject()
    {
        // A clear match is a folder that is evidently for migrations, such as db/migrations. A weak match only has numbered SQL files.
        var search = MigrationFolderSearch.Run(tree, manifests);
        if (search.ClearMatches.Count > 0)
        {
            return InterpretAll(search.ClearMatches);
        }

        // A settings file such as Django's manage.py is better evidence than a weak match.
        var migratorSetups = MigratorFiles.FindSetupsWithNoMigrationsYet(tree);
        if (migratorSetups.Count > 0 && chosenFormat is null)
        {
            return RemoveRepeatedMigrators(migratorSetups);
        }

        if (search.WeakMatches.Count > 0)
        {
            return InterpretAll(search.WeakMatches);
        }

        ThrowIfMigrationsMightBeMissed(search);
        return ProposeFirstFolder(chosenFolder: null);
    }

    /// <summary>Examines the folder that <c>--dir</c> names. The result has at least one setup.</summary>
    public List<MigrationSetup> FindInFolder(string folder)
    {
        if (File.Exists(tree.GetDiskPath(folder)))
        {
            throw new WrapperException(ExitCode.Usage, $"{folder} is a file.", "Give --dir the folder that holds the migrations.");
        }

        var contents = FolderContents.Examine(tree, folder);
        if (!contents.HasContent)
        {
            return ProposeFirstFolder(folder);
        }

        if (chosenFormat is not null)
        {
            return [interpreter.CreateFolderSetup(folder, chosenFormat)];
        }

        var setups = interpreter.Interpret(contents);
        if (setups.Count > 0)
        {
            return setups;
        }

        var migratorSetups = MigratorFiles.FindSetupsWithNoMigrationsYet(tree).FindAll(setup => setup.Folder == folder);
        if (migratorSetups.Count > 0)
        {
            return RemoveRepeatedMigrators(migratorSetups);
        }

        throw CreateUnrecognisedError([folder]);
    }

    /// <summary>Keeps one setup for each application's migrator. A Django project has a migration folder in each of its apps.</summary>
    private static List<MigrationSetup> RemoveRepeatedMigrators(IEnumerable<MigrationSetup> setups)
    {
        var distinctSetups = new List<MigrationSetup>();
        foreach (var setup in setups)
        {
            if (!distinctSetups.Exists(earlierSetup => AreSameMigrator(earlierSetup, setup)))
            {
                distinctSetups.Add(setup);
            }
        }

        return distinctSetups;
    }

    private static bool AreSameMigrator(MigrationSetup firstSetup, MigrationSetup secondSetup)
    {
        if (firstSetup is not MigratorSetup first || secondSetup is not MigratorSetup second)
        {
            return false;
        }

        return first.Tool == second.Tool && first.SettingsFile == second.SettingsFile;
    }

    private static WrapperException CreateUnrecognisedError(IEnumerable<string> folders) =>
        new WrapperException(
            ExitCode.InvalidMigrations,
            $"dbwrap does not recognise the files in {MessageText.List(folders)} as migrations, and wrote nothing.",
            "If they are SQL migrations, give their folder and format with --dir and --format.\n"
                + "  If your own program applies them, write its command into dbwrap.toml: migrate_command = \"COMMAND\"\n"
                + "  To start with no migrations, give --dir a new folder."
        );

    private List<MigrationSetup> InterpretAll(IReadOnlyList<FolderContents> folders)
    {
        if (chosenFormat is not null)
        {
            return SelectByFormat(folders, chosenFormat);
        }

        var setups = RemoveRepeatedMigrators(folders.SelectMany(interpreter.Interpret));
        if (setups.Count == 0)
        {
            throw CreateUnrecognisedError(folders.Select(folder => folder.Path));
        }

        return setups;
    }

    /// <summary>
    /// Keeps the folders that were detected as the chosen format. If there are none, keeps those that can be read in that format.
    /// </summary>
    private List<MigrationSetup> SelectByFormat(IReadOnlyList<FolderContents> folders, MigrationFormat format)
    {
        var matchingFolders = folders.Where(folder => folder.Format == format).ToList();
        if (matchingFolders.Count == 0)
        {
            matchingFolders = folders.Where(folder => folder.CanBeReadAs(format)).ToList();
        }

        if (matchingFolders.Count == 0)
        {
            var folderList = MessageText.List(folders.Select(folder => folder.Path));
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"The migrations in {folderList} are not in the {format.Name} format, so dbwrap wrote nothing.",
                "Leave out --format to have the format detected, or name the folder with --dir."
            );
        }

        return matchingFolders.ConvertAll<MigrationSetup>(folder => interpreter.CreateFolderSetup(folder.Path, format));
    }

    /// <summary>
    /// Throws if the project might have migrations that the search missed. If dbwrap were set up with a new, empty folder, it would never
    /// apply those migrations.
    /// </summary>
    private void ThrowIfMigrationsMightBeMissed(MigrationFolderSearch search)
    {
        if (search.UnrecognisedFolders.Count > 0)
        {
            throw CreateUnrecognisedError(search.UnrecognisedFolders);
        }

        if (tree.IsIncomplete)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"dbwrap found no migrations in the first {MessageText.Count(ProjectTree.MaxFolders, "folder")}, and wrote nothing.",
                "Run `dbwrap init` in the project's own folder, or name the migration folder with --dir."
            );
        }
    }

    /// <summary>Describes the folder for the first migration, in the format of the tool that the project already depends on.</summary>
    private List<MigrationSetup> ProposeFirstFolder(string? chosenFolder)
    {
        var setups = new List<MigrationSetup>();
        foreach (var tool in manifests.Tools.DistinctBy(tool => tool.Name))
        {
            var format = FolderInterpreter.FindFormat(tool.Name);
            if (format is not null && (chosenFormat is null || format == chosenFormat))
            {
                // Declaration records which manifest (such as package.json) names the tool. IsNew means that there is no migration yet.
                setups.Add(new FolderSetup(chosenFolder ?? GetUsualFolder(tool), format) { Declaration = tool, IsNew = true });
            }
        }

        if (setups.Count == 0)
        {
            var format = chosenFormat ?? FormatCatalog.Native;
            setups.Add(new FolderSetup(chosenFolder ?? DefaultFolder, format) { IsNew = true, IsFormatGuessed = chosenFormat is null });
        }

        return setups;
    }

    /// <summary>Returns the folder in which a tool itself would write the first migration.</summary>
    private static string GetUsualFolder(DeclaredTool tool)
    {
        if (tool.Folder is not null && !ProjectPath.IsOutsideProject(tool.Folder))
        {
            return tool.Folder;
        }

        var folderInPackage = tool.Name switch
        {
            ToolNames.Prisma => "prisma/migrations",
            ToolNames.Dbmate => "db/migrations",
            ToolNames.Flyway => "src/main/resources/db/migration",
            _ => DefaultFolder,
        };
        return ProjectPath.Join(ProjectPath.GetParent(tool.ManifestPath), folderInPackage);
    }
}
