using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Manifests;
using Wrapper.Formats.Detection;

namespace Wrapper.Cli.Init.Setups;

/// <summary>
/// Decides which tool a migration folder belongs to. It looks at the folder's files and at the project's manifests (dependency files such
/// as <c>Cargo.toml</c>). The result is a setup. In a <see cref="FolderSetup"/>, dbwrap applies the files itself, in that tool's format. In
/// a <see cref="MigratorSetup"/>, dbwrap starts the tool.
/// </summary>
/// <remarks>
/// A marker in the files, such as <c>-- +goose Up</c>, always wins. The manifests decide only between tools whose files look the
/// same. For example, <c>1_users.sql</c> is sqlx's file if <c>Cargo.toml</c> depends on sqlx, and is otherwise in dbwrap's own ("native")
/// format.
/// </remarks>
internal sealed class FolderInterpreter(ProjectTree tree, ProjectManifests manifests)
{
    /// <summary>Returns the format of the named tool, or null if dbwrap has no format for that tool.</summary>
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

    /// <summary>
    /// Creates the setup for a folder whose format is certain. The setup includes the tool's settings from the manifests.
    /// </summary>
    public FolderSetup CreateFolderSetup(string folder, MigrationFormat format) =>
        new FolderSetup(folder, format) { Declaration = FindDeclaration(folder, format.Name) };

    /// <summary>Whether the folder's file names follow the tool's naming style.</summary>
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
            // A tool without a format is always in KnownTools, and so is node-pg-migrate. So FindByName does not return null.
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
    /// Guesses the format from the file names. A manifest elsewhere in the project might name another tool that can read the folder. Each
    /// such tool is offered as a further setup.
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
                // Declaration records which manifest names the tool, and the tool's settings there.
                setups.Add(new FolderSetup(contents.Path, otherFormat) { Declaration = tool });
            }
        }

        return setups;
    }

    private DeclaredTool? FindDeclaration(string folder, string toolName) =>
        manifests.FindToolsOfFolder(folder, tool => tool.Name == toolName).FirstOrDefault();
}
