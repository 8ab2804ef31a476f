namespace Wrapper.Cli.Init.Manifests;

/// <summary>
/// A migration tool that one of the project's manifests (such as <c>package.json</c>) names, with the settings that the project gives the
/// tool.
/// </summary>
/// <param name="Name">
/// The tool's name. It is either a tool whose files dbwrap can apply itself, such as <c>sqlx</c>, or one of the <see cref="KnownTools"/>,
/// which dbwrap can only start.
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

    /// <summary>What the user has to check by hand, because the project decides it in code.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}
