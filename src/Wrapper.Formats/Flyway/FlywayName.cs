using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Flyway;

/// <summary>
/// The parts of the name of a Flyway migration file. The name <c>V01_2__add_users.sql</c> has the kind
/// <see cref="FlywayFileKind.Versioned"/>, the stored version <c>01.2</c> and the description <c>add users</c>.
/// </summary>
/// <param name="StoredVersion">
/// The version as Flyway writes it into its history table. It is null for a repeatable file, such as <c>R__views.sql</c>.
/// </param>
/// <param name="Description">The description as Flyway writes it into its history table.</param>
internal sealed record FlywayName(FlywayFileKind Kind, string? StoredVersion, string Description)
{
    /// <summary>The width of the column <c>description</c> in the history table.</summary>
    private const int MaxDescriptionLength = 200;

    private const string Ellipsis = "...";

    /// <summary>The version by which dbwrap identifies the migration, such as <c>1.2</c> or <c>R__views</c>.</summary>
    public string Version => FlywayVersion.FromStoredValues(StoredVersion, Description);

    /// <summary>Splits a file name into its parts. The name can have any extension.</summary>
    /// <returns>Null if the name is not a valid name for a Flyway migration.</returns>
    public static FlywayName? Parse(string fileName)
    {
        var kind = GetKind(fileName[0]);
        if (kind is null)
        {
            return null;
        }

        // Two underscores separate the version from the description. A versioned file is allowed to omit the description, as in V2.sql.
        var textAfterKindLetter = Path.GetFileNameWithoutExtension(fileName)[1..];
        var parts = textAfterKindLetter.Split("__", 2);
        var version = parts[0];
        var hasDescription = parts.Length == 2;
        var description = hasDescription ? FormatDescription(parts[1]) : "";

        if (kind == FlywayFileKind.Repeatable)
        {
            var isValidName = version == "" && hasDescription;
            return isValidName ? new FlywayName(kind.Value, StoredVersion: null, description) : null;
        }

        return FlywayVersion.IsValid(version) ? new FlywayName(kind.Value, version.Replace('_', '.'), description) : null;
    }

    /// <summary>Tells whether an entry ends in <c>.sql</c> and has a valid Flyway name of the given kind.</summary>
    public static bool IsSqlFileOfKind(FolderEntry entry, FlywayFileKind kind) =>
        GetKind(entry.Name[0]) == kind && entry.HasEnding(".sql") && Parse(entry.Name) is not null;

    /// <summary>Tells whether a migration comes from a baseline file, such as <c>B5__schema.sql</c>.</summary>
    public static bool IsBaselineFile(Migration migration) => GetKind(migration.Name[0]) == FlywayFileKind.Baseline;

    private static FlywayFileKind? GetKind(char firstLetter) =>
        firstLetter switch
        {
            'V' => FlywayFileKind.Versioned,
            'R' => FlywayFileKind.Repeatable,
            'B' => FlywayFileKind.Baseline,
            'U' => FlywayFileKind.Undo,
            _ => null,
        };

    /// <summary>Changes underscores to spaces, and shortens a description that does not fit into the history table.</summary>
    private static string FormatDescription(string textInFileName)
    {
        var description = textInFileName.Replace('_', ' ');
        if (description.Length <= MaxDescriptionLength)
        {
            return description;
        }

        return description[..(MaxDescriptionLength - Ellipsis.Length)] + Ellipsis;
    }
}
