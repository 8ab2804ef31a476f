namespace Wrapper.Cli.Init.Proposals;

/// <summary>All that <c>dbwrap init</c> is going to write and print for a project. Making a proposal changes nothing on the disk.</summary>
/// <param name="Summary">A sentence that says what was found in the project.</param>
/// <param name="ConfigText">The text of the new <c>dbwrap.toml</c>.</param>
internal sealed record Proposal(string Summary, string ConfigText)
{
    /// <summary>
    /// The migration folder, which the Docker image has to contain. It is null if the application's own tool applies the migrations.
    /// </summary>
    public string? MigrationFolder { get; init; }

    /// <summary>Whether the project has no migration yet, so that the user has to write one before anything can run.</summary>
    public bool NeedsFirstMigration { get; init; }

    /// <summary>The environment variable from which dbwrap will take the database's address.</summary>
    public string UrlVariable { get; init; } = "DATABASE_URL";

    /// <summary>What the user has to check or correct before the first deploy.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}
