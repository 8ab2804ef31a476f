using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Manifests;
using Wrapper.Cli.Init.Proposals;
using Wrapper.Cli.Init.Setups;

namespace Wrapper.Cli.Init;

/// <summary>Examines a project, and proposes a <c>dbwrap.toml</c> for it. This is the part of <c>dbwrap init</c> that only reads.</summary>
/// <remarks>
/// <para>
/// The inspector lists the project's folders and reads its manifests (such as <c>package.json</c>). Then it collects every setup that fits.
/// A setup is one way to migrate the project. In a folder setup, dbwrap applies the files itself. In a migrator setup, dbwrap starts the
/// application's migration tool, such as Django's.
/// </para>
/// <para>
/// The inspector never chooses between two setups, because a wrong choice would run applied migrations again. It runs none of the project's
/// code and connects to nothing.
/// </para>
/// </remarks>
internal static class ProjectInspector
{
    private const int MaxChoicesShown = 20;

    /// <param name="root">The project's root. An empty text means the working folder.</param>
    /// <param name="chosenFolder">The value of <c>--dir</c>, or null to search the project.</param>
    /// <param name="chosenFormat">The value of <c>--format</c>, or null to detect the format.</param>
    /// <exception cref="WrapperException">Several setups fit, or the project has migrations that dbwrap does not recognise.</exception>
    public static Proposal Inspect(string root, string? chosenFolder, MigrationFormat? chosenFormat)
    {
        var tree = ProjectTree.Scan(root, chosenFolder);
        var manifests = ProjectManifests.Read(tree);
        var finder = new SetupFinder(tree, manifests, chosenFormat);
        var setups = chosenFolder is null ? finder.FindInProject() : finder.FindInFolder(tree.Resolve(ProjectPath.Root, chosenFolder));
        if (setups.Count > 1)
        {
            throw CreateChoiceError(setups);
        }

        var setup = setups[0];
        var proposal = CreateProposal(tree, setup);
        var warnings = DescribeUnreadableManifests(manifests, setup);
        if (tree.IsIncomplete && chosenFolder is null)
        {
            warnings.Add($"dbwrap searched only the first {MessageText.Count(ProjectTree.MaxFolders, "folder")} of the project.");
        }

        warnings.AddRange(proposal.Warnings);
        return proposal with { Warnings = warnings };
    }

    private static Proposal CreateProposal(ProjectTree tree, MigrationSetup setup)
    {
        if (setup is MigratorSetup migratorSetup)
        {
            return new MigratorProposal(tree, migratorSetup).Create();
        }

        return new FolderProposal(tree, (FolderSetup)setup).Create();
    }

    /// <summary>
    /// Returns a warning for each unreadable manifest in or above the migration folder. Such a manifest might name another migration tool.
    /// </summary>
    private static List<string> DescribeUnreadableManifests(ProjectManifests manifests, MigrationSetup setup)
    {
        var paths = manifests.UnreadablePaths.Where(path => ProjectPath.IsInside(setup.Folder, ProjectPath.GetParent(path)));
        return paths.Select(path => $"dbwrap could not read {path}. If that file names a migration tool, check the format.").ToList();
    }

    private static WrapperException CreateChoiceError(List<MigrationSetup> setups)
    {
        var lines = new List<string> { "Choose one:" };
        foreach (var setup in setups.Take(MaxChoicesShown))
        {
            var isFolderShared = setups.Count(otherSetup => otherSetup.Folder == setup.Folder) > 1;
            lines.Add($"    {GetChoiceCommand(setup, isFolderShared)}   # {Describe(setup)}");
        }

        if (setups.Count > MaxChoicesShown)
        {
            lines.Add($"    … and {setups.Count - MaxChoicesShown} more");
        }

        return new WrapperException(
            ExitCode.InvalidMigrations,
            $"This project can be set up in {setups.Count} ways, so dbwrap wrote nothing.",
            string.Join('\n', lines)
        );
    }

    /// <summary>
    /// Returns the command that chooses a setup. The folder alone is not enough if it has several setups, or has no files yet.
    /// </summary>
    private static string GetChoiceCommand(MigrationSetup setup, bool isFolderShared)
    {
        var command = $"dbwrap init --dir {Quoting.ForShellPath(setup.Folder)}";
        if (setup is FolderSetup folderSetup && (isFolderShared || folderSetup.IsNew))
        {
            return $"{command} --format {folderSetup.Format.Name}";
        }

        return command;
    }

    private static string Describe(MigrationSetup setup)
    {
        var toolName = setup is MigratorSetup migratorSetup ? migratorSetup.Tool.Name : ((FolderSetup)setup).Format.Name;
        // Declaration says which manifest names the tool. It is null if no manifest does.
        if (setup.Declaration is null)
        {
            return toolName;
        }

        // The text is printed as a shell comment after a command. A line break in the file's name would end that comment.
        return $"{toolName}, named in {setup.Declaration.ManifestPath.ReplaceLineEndings("?")}";
    }
}
