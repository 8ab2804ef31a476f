namespace Wrapper.Migrations.Releases;

/// <summary>
/// The release that a database has reached, such as "between releases 1.0 and 2.0". A release is a shipped version of the user's product.
/// <see cref="ReleaseCatalog.GetPosition"/> computes the position.
/// </summary>
/// <param name="LastCompleteRelease">The latest release whose migrations are all applied, or null if there is no such release.</param>
/// <param name="NextRelease">The first release with a migration that is not applied yet, or null if there is none.</param>
public sealed record ReleasePosition(Release? LastCompleteRelease, Release? NextRelease)
{
    /// <summary>Whether no migration at all is applied.</summary>
    public bool IsDatabaseEmpty { get; init; }

    /// <summary>
    /// Whether the database has the migrations of <see cref="LastCompleteRelease"/> and nothing more. The database should
    /// then have exactly the schema that is stored in that release's file.
    /// </summary>
    public bool IsExactlyAtRelease { get; init; }

    /// <summary>Describes the position in words that complete the sentence "The database is …".</summary>
    public override string ToString()
    {
        if (IsDatabaseEmpty)
        {
            return "empty";
        }

        if (LastCompleteRelease is null)
        {
            return NextRelease is null ? "at no release" : $"before release {NextRelease.Name}";
        }

        if (IsExactlyAtRelease)
        {
            return $"at release {LastCompleteRelease.Name}";
        }

        if (NextRelease is null)
        {
            return $"past release {LastCompleteRelease.Name}";
        }

        return $"between releases {LastCompleteRelease.Name} and {NextRelease.Name}";
    }
}
