using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Goose;

/// <summary>
/// The format of goose, a migration tool and library for Go.
/// </summary>
/// <remarks>
/// <para>
/// Each migration is one file, and the number before the first underscore is its version. In an SQL file, the comments <c>-- +goose Up</c>
/// and <c>-- +goose Down</c> divide the two directions (see <see cref="GooseFile"/>).
/// </para>
/// <code>
/// migrations/
///   00001_create_users.sql
///   00002_fill_emails.go
/// </code>
/// <para>
/// A Go migration is compiled into the application. dbwrap cannot run such a migration, and stops with an error if it has not been applied
/// yet.
/// </para>
/// <para>
/// The history table, <c>goose_db_version</c>, is a log in which a version can have several rows. The newest row of a version says whether
/// the version is applied. See <see cref="GooseHistory"/>.
/// </para>
/// </remarks>
internal sealed class GooseFormat : OtherToolFormat
{
    public override string Name => "goose";

    public override HistoryTable History { get; } = new GooseHistory();

    /// <summary>Looks for <c>-- +goose Up</c> in the first and the last numbered SQL file.</summary>
    public override bool Recognizes(FolderListing listing) => MarkerComments.SampleHasUpMarker(listing, GooseFile.MarkerTag);

    /// <summary>Creates the history table together with the row for version 0, which goose expects to find in it.</summary>
    public override IReadOnlyList<Query> BuildCreateHistoryTable(TableLocation table)
    {
        var createTable = base.BuildCreateHistoryTable(table);
        var insertInitialRow = GooseHistory.InsertAppliedRow(table, GooseHistory.InitialVersion);
        return [.. createTable, insertInitialRow];
    }

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var sqlFiles = listing.Entries.Where(FileNames.IsNumberedSql);
        var migrations = sqlFiles.Select(file => ReadMigration(file, options.Secrets)).ToList();

        // Version 0 is never a migration, so code with that number is something else, such as a helper for the Go migrations.
        var codeFiles = listing.FindNumberedCodeFiles().Where(file => file.RequireVersion() != GooseHistory.InitialVersion);
        migrations.AddIfVersionIsUnused(codeFiles.Select(CreateUnsupportedMigration));
        return CreateFolderInVersionOrder(listing, migrations);
    }

    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        var number = DraftNumbering.GetNextNumber(folder, request.Now);
        return [new NewFile($"{number}_{request.Name}.sql", "-- +goose Up\n\n-- +goose Down\n")];
    }

    private static Migration ReadMigration(FolderEntry entry, SecretMasker secrets)
    {
        var version = entry.RequireVersion();
        if (version == GooseHistory.InitialVersion)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{entry.Path} has the version 0, which goose keeps for an empty database.",
                "Number it from 1."
            );
        }

        var source = TextFile.Read(entry.Path);
        var file = new GooseFile(source, Environment.GetEnvironmentVariable, secrets);
        return new Migration(version, entry.Name, entry.Path, source.Checksum(), LoadUp: () => file.ReadBody(Direction.Up))
        {
            LoadDown = file.HasDownSection ? () => file.ReadBody(Direction.Down) : null,
        };
    }

    private Migration CreateUnsupportedMigration(FolderEntry codeFile)
    {
        var version = codeFile.RequireVersion();
        if (codeFile.HasEnding(".go"))
        {
            return UnsupportedMigration.ForCodeFile(version, codeFile, toolName: Name);
        }

        return UnsupportedMigration.ForIgnoredFile(version, codeFile, toolName: Name);
    }
}
