namespace Wrapper.Formats.Layouts;

/// <summary>
/// The base class for the format of another migration tool, such as goose or Flyway. A format reads that tool's migration folder and
/// writes that tool's history table (the table of applied migrations), so a team can use dbwrap without converting anything.
/// </summary>
internal abstract class OtherToolFormat : MigrationFormat
{
    /// <summary>Returns the files that <c>dbwrap new</c> writes. In another tool's folder, only an SQL migration can be created.</summary>
    public sealed override IReadOnlyList<NewFile> CreateNewFiles(MigrationFolder folder, NewMigrationRequest request)
    {
        if (request.Kind != NewMigrationKind.Sql)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{folder.Path} is in {Name}'s format, in which dbwrap writes only SQL migrations.",
                "Leave out --type. Python and background migrations belong to the native format."
            );
        }

        return DraftSqlMigration(folder, request);
    }

    /// <summary>Returns the files of a new, empty SQL migration that runs after all migrations of the folder.</summary>
    protected abstract IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request);

    /// <summary>Creates a migration that runs the whole text of a file, unchanged.</summary>
    protected static Migration CreateSqlMigration(string version, string name, SourceText source) =>
        new(version, name, source.Path, source.Checksum(), () => new SqlBody(source));

    /// <summary>Sorts the migrations by version, and creates a folder that runs them in that order.</summary>
    protected MigrationFolder CreateFolderInVersionOrder(FolderListing listing, List<Migration> migrations)
    {
        SortByVersion(listing, migrations);
        return new MigrationFolder(listing.Path, this, migrations);
    }

    /// <summary>Sorts the list in place, and throws if the list has more migrations than dbwrap allows in one folder.</summary>
    protected void SortByVersion(FolderListing listing, List<Migration> migrations)
    {
        if (migrations.Count > FolderListing.MaxMigrations)
        {
            throw listing.CreateTooManyMigrationsError();
        }

        migrations.Sort(CompareMigrations);
    }

    private int CompareMigrations(Migration left, Migration right)
    {
        var versionOrder = CompareVersions(left.Version, right.Version);
        if (versionOrder != 0)
        {
            return versionOrder;
        }

        // Two files with the same version are refused later. Sorting them by path makes that error message the same on every run.
        return string.CompareOrdinal(left.Path, right.Path);
    }
}
