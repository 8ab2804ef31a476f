using Wrapper.Cli.Init.Manifests;

namespace Wrapper.Cli.Init.Setups;

/// <summary>One way in which a project could be migrated. <c>dbwrap init</c> writes a file only if exactly one setup fits.</summary>
/// <param name="Folder">
/// The folder in which the setup was found, usually the migration folder. The user chooses among several setups by passing this path as
/// <c>--dir</c>.
/// </param>
internal abstract record MigrationSetup(string Folder)
{
    /// <summary>What a manifest such as <c>package.json</c> says about the setup's tool, or null if no manifest names the tool.</summary>
    public DeclaredTool? Declaration { get; init; }
}

/// <summary>A setup in which dbwrap itself applies the files of a folder.</summary>
/// <param name="Format">The tool whose conventions the files follow, such as Flyway.</param>
internal sealed record FolderSetup(string Folder, MigrationFormat Format) : MigrationSetup(Folder)
{
    /// <summary>
    /// Whether the format was guessed from file names that several tools use. A guessed format is not written into the settings. So dbwrap
    /// can still switch to another tool's format later, if the database has that tool's table of applied migrations.
    /// </summary>
    public bool IsFormatGuessed { get; init; }

    /// <summary>Whether the project has no migration yet. The folder is then missing or empty.</summary>
    public bool IsNew { get; init; }
}

/// <summary>A setup in which dbwrap starts the application's own migration tool, such as Django's.</summary>
internal sealed record MigratorSetup(string Folder, KnownTool Tool) : MigrationSetup(Folder)
{
    /// <summary>
    /// The tool's settings file, such as <c>api/manage.py</c>, or null if none was found.
    /// </summary>
    public string? SettingsFile { get; init; }
}
