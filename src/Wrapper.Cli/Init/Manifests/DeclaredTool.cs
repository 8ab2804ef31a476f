namespace Wrapper.Cli.Init.Manifests;

/// <summary>
/// A migration tool that the project uses, according to a manifest. A manifest is a file that lists dependencies or tool settings, such as
/// <c>package.json</c>. The properties are the project's settings for the tool.
/// </summary>
/// <param name="Name">
/// The tool's name. For some tools, such as <c>sqlx</c>, dbwrap applies the migration files itself. The others are <see
/// cref="KnownTools"/>, which dbwrap can only start as programs.
/// </param>
/// <param name="ManifestPath">The manifest that names the tool, such as <c>api/Cargo.toml</c>.</param>
internal sealed record DeclaredTool(string Name, string ManifestPath)
{
    /// <summary>The tool's migration folder relative to the project's root, or null if the manifest does not say.</summary>
    public string? Folder { get; init; }

    /// <summary>The table in which the tool records the applied migrations, or null if the project keeps the default name.</summary>
    public string? Table { get; init; }

    /// <summary>
    /// The values for dbwrap's <c>placeholder</c> setting, each as <c>NAME=VALUE</c>, such as <c>dbup:variables=false</c>.
    /// </summary>
    public IReadOnlyList<string> Placeholders { get; init; } = [];

    /// <summary>Messages about settings that dbwrap could not determine. The user has to check those settings by hand.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}
