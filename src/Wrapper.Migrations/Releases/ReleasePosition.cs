namespace Wrapper.Migrations.Releases;

/// <summary>
/// Says how far a database has come along the releases of the user's product, such as "between releases 1.0 and 2.0".
/// <see cref="ReleaseCatalog.Locate"/> computes the position.
/// </summary>
/// <param name="Reached">The latest release whose migrations are all applied, or null if there is no such release.</param>
/// <param name="Next">The first release that has a migration which is not applied, or null if there is no such release.</param>
public sealed record ReleasePosition(Release? Reached, Release? Next)
{
    /// <summary>Whether no migration at all is applied.</summary>
    public bool IsEmpty { get; init; }

    /// <summary>
    /// Whether the database has the migrations of <see cref="Reached"/> and nothing more. The database should
    /// then have exactly the schema that is stored in that release's file.
    /// </summary>
    public bool IsExact { get; init; }

    /// <summary>Describes the position in words that complete the sentence "The database is …".</summary>
    public override string ToString()
    {
        if (IsEmpty)
        {
            return "empty";
        }

        if (Reached is null)
        {
            return Next is null ? "at no release" : $"before release {Next.Name}";
        }

        if (IsExact)
        {
            return $"at release {Reached.Name}";
        }

        if (Next is null)
        {
            return $"past release {Reached.Name}";
        }

        return $"between releases {Reached.Name} and {Next.Name}";
    }
}
