using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.Folders;

/// <summary>The user's settings that affect how a <see cref="MigrationFormat"/> reads a migration folder.</summary>
/// <param name="Engine">The kind of database that the folder is for. It is null if the command needs no database and has none.</param>
public sealed record FormatOptions(Engine? Engine)
{
    /// <summary>Whether a pending migration is allowed to run although a higher version is applied (<c>--out-of-order</c>).</summary>
    public bool AllowOutOfOrder { get; init; }

    /// <summary>Whether the version numbers of the files are allowed to have gaps, as in 1, 2, 4 (<c>--allow-gaps</c>).</summary>
    public bool AllowGaps { get; init; }

    /// <summary>The values for placeholders such as <c>${name}</c>, by name. Only some formats have placeholders.</summary>
    public IReadOnlyDictionary<string, string> Placeholders { get; init; } = new Dictionary<string, string>();

    /// <summary>Receives the values that are inserted for placeholders, so that error messages can mask the secret ones.</summary>
    public SecretMasker Secrets { get; init; } = new();
}
