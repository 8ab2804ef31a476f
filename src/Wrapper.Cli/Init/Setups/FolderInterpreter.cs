using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Manifests;
using Wrapper.Formats.Detection;

namespace Wrapper.Cli.Init.Setups;

/// <summary>
/// Decides which tool a migration folder belongs to, from the folder's files and the project's manifests, such as <c>Cargo.toml</c>. The
/// result is a setup: either dbwrap applies the files itself in that tool's format (<see cref="FolderSetup"/>), or dbwrap starts the tool
/// (<see cref="MigratorSetup"/>).
/// </summary>
/// <remarks>
/// A marker in the files, such as <c>-- +goose Up</c>, always wins. The manifests decide only between tools whose files look the
/// same. For example, <c>1_users.sql</c> is sqlx's file if <c>Cargo.toml</c> depends on sqlx, and is otherwise in dbwrap's own ("native")
/// format.
/// </remarks>
internal sealed class FolderInterpreter(ProjectTree tree, ProjectManifests manifests)
{
    /// <summary>Returns the format with a name, or null if the name is that of a tool for which dbwrap has no format.</summary>
    public static MigrationFormat? FindFormat(string name) => FormatCatalog.All.FirstOrDefault(format => format.Name == name);

    /// <summary>Lists the setups that fit a folder. More than one means that the user has to choose a format.</summary>
    /// <exception cref="WrapperException">The folder mixes the files of two formats.</exception>
    public List<MigrationSetup> Interpret(FolderContents contents)
    {
        if (contents.Conflict is not null)
        {
            throw contents.Conflict;
        }

        if (contents.Migrator is not null)
        {
            return [CreateMigratorSetup(contents, contents.Migrator)];
        }

        if (contents.Format is not null && !contents.HasAmbiguousFileNames)
        {
            return [CreateSetupOfTool(contents, contents.Format.Name)];
        }

        var declaredTools = manifests.FindToolsOfFolder(contents.Path, tool => CouldHaveWritten(tool, contents));
        if (declaredTools.Count > 0)
        {
            return CreateSetupsOfTools(contents, declaredTools);
        }

        return contents.Format is null ? [] : GuessFromFileNames(contents, contents.Format);
    }

    /// <summary>Describes a folder whose format is certain, with the settings that the manifests give that format's tool.</summary>
    public FolderSetup CreateFolderSetup(string folder, MigrationFormat format) =>
        new FolderSetup(folder, format) { Declaration = FindDeclaration(folder, format.Name) };

    /// <summary>Whether a tool names its files in the way that the folder's files are named.</summary>
    private static bool CouldHaveWritten(DeclaredTool tool, FolderContents contents)
    {
        // The three styles of names are 1_users.sql, 1_users.up.sql and V1__users.sql. DbUp accepts SQL files with any name.
        var hasNumberedNames = contents.Format == FormatCatalog.Native;
        var hasUpDownNames = contents.Format?.Name == ToolNames.GolangMigrate;
        var hasFlywayNames = contents.Format?.Name == ToolNames.Flyway;
        return tool.Name switch
        {
            ToolNames.Sqlx or ToolNames.NodePgMigrate => hasNumberedNames || hasUpDownNames,
            ToolNames.Tern or ToolNames.Yoyo => hasNumberedNames,
            ToolNames.GolangMigrate => hasUpDownNames,
            ToolNames.Flyway or ToolNames.Evolve => hasFlywayNames,
            ToolNames.DbUp => tool.Folder == contents.Path || (contents.HasSqlFiles && !hasUpDownNames),
            _ => false,
        };
    }

    private List<MigrationSetup> CreateSetupsOfTools(FolderContents contents, List<DeclaredTool> declaredTools)
    {
        var toolNames = declaredTools.Select(tool => tool.Name).Distinct();
        return toolNames.Select(toolName => CreateSetupOfTool(contents, toolName)).ToList();
    }

    private MigrationSetup CreateSetupOfTool(FolderContents contents, string toolName)
    {
        var format = FindFormat(toolName);

        // dbwrap can apply a migration of node-pg-migrate only if it is a single SQL file. For JavaScript files, and for pairs of .up.sql
        // and .down.sql files, dbwrap has to start that tool.
        var hasUpDownNames = contents.Format?.Name == ToolNames.GolangMigrate;
        var needsNodePgMigrate = toolName == ToolNames.NodePgMigrate && (contents.HasNumberedScripts || hasUpDownNames);
        if (format is null || needsNodePgMigrate)
        {
            return CreateMigratorSetup(contents, KnownTools.FindByName(toolName)!);
        }

        return CreateFolderSetup(contents.Path, format);
    }

    private MigratorSetup CreateMigratorSetup(FolderContents contents, KnownTool tool)
    {
        var setup = MigratorFiles.CreateSetup(tree, contents.Path, tool);
        return setup with { Declaration = FindDeclaration(contents.Path, tool.Name) };
    }

    /// <summary>
    /// Takes the format from the file names. A tool that another part of the project depends on might still own the folder,
    /// so each such tool is offered as a further setup.
    /// </summary>
    private List<MigrationSetup> GuessFromFileNames(FolderContents contents, MigrationFormat format)
    {
        var setups = new List<MigrationSetup> { new FolderSetup(contents.Path, format) { IsFormatGuessed = true } };
        var toolsFromElsewhere = manifests.Tools.Where(tool => tool.Folder is null && CouldHaveWritten(tool, contents));
        foreach (var tool in toolsFromElsewhere.DistinctBy(tool => tool.Name))
        {
            var otherFormat = FindFormat(tool.Name);
            if (otherFormat is not null && otherFormat != format && contents.CanBeReadAs(otherFormat))
            {
                setups.Add(new FolderSetup(contents.Path, otherFormat) { Declaration = tool });
            }
        }

        return setups;
    }

    private DeclaredTool? FindDeclaration(string folder, string toolName) =>
        manifests.FindToolsOfFolder(folder, tool => tool.Name == toolName).FirstOrDefault();
}
