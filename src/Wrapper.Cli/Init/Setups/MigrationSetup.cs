using Wrapper.Cli.Init.Manifests;

namespace Wrapper.Cli.Init.Setups;

/// <summary>One way in which a project could be migrated. <c>dbwrap init</c> writes a file only if exactly one setup fits.</summary>
/// <param name="Folder">The folder that shows the setup. Given as <c>--dir</c>, this path chooses the setup.</param>
internal abstract record MigrationSetup(string Folder)
{
    /// <summary>The manifest entry that names the setup's tool, or null if no manifest does.</summary>
    public DeclaredTool? Declaration { get; init; }
}

/// <summary>A setup in which dbwrap itself applies the files of a folder.</summary>
internal sealed record FolderSetup(string Folder, MigrationFormat Format) : MigrationSetup(Folder)
{
    /// <summary>
    /// Whether the format follows only from file names that several tools share. Such a format is not written into the settings,
    /// so that the history table in a database can still correct the guess.
    /// </summary>
    public bool IsFormatGuessed { get; init; }

    /// <summary>Whether the project has no migration yet. The folder is then missing or empty.</summary>
    public bool IsNew { get; init; }
}

/// <summary>A setup in which dbwrap starts the application's own migrator, such as Django's.</summary>
internal sealed record MigratorSetup(string Folder, KnownTool Tool) : MigrationSetup(Folder)
{
    /// <summary>
    /// The file from which the tool takes the project's settings, such as <c>api/manage.py</c>, or null if none was found.
    /// </summary>
    public string? SettingsFile { get; init; }
}
