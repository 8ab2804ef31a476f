namespace Wrapper.Cli.Init.Manifests;

/// <summary>A migration tool that one of the project's manifests names, with the settings that the project gives the tool.</summary>
/// <param name="Name">The name of a format, such as <c>sqlx</c>, or the name of one of the <see cref="KnownTools"/>.</param>
/// <param name="ManifestPath">The manifest that names the tool, such as <c>api/Cargo.toml</c>.</param>
internal sealed record DeclaredTool(string Name, string ManifestPath)
{
    /// <summary>The tool's migration folder as a project path, or null if the manifest does not say.</summary>
    public string? Folder { get; init; }

    /// <summary>The tool's history table, or null if the project keeps the default name.</summary>
    public string? Table { get; init; }

    /// <summary>The values for dbwrap's <c>placeholder</c> setting, each as <c>NAME=VALUE</c>.</summary>
    public IReadOnlyList<string> Placeholders { get; init; } = [];

    /// <summary>What the user has to check by hand, because the project decides it in code.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}
