using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Flyway;

/// <summary>
/// The format of Flyway, a migration tool from the Java world.
/// </summary>
/// <remarks>
/// <para>The first letter of a file's name determines the kind of the file. The files can be in subfolders.</para>
/// <code>
/// db/migration/
///   V1__create_users.sql     versioned: runs once, in the order of the versions
///   V1.1__add_email.sql
///   U1.1__add_email.sql      undo: reverts version 1.1
///   B1.1__schema.sql         baseline: a new database runs this file in place of all versions up to 1.1
///   R__views.sql             repeatable: runs after the versioned files, and again whenever its checksum changes
///   afterMigrate.sql         callback: runs at the event that its name gives
/// </code>
/// <para>
/// The history table, <c>flyway_schema_history</c>, is a log. Each run of a file appends a row with the version, a checksum and whether
/// the run succeeded, and a later row can cancel an earlier row. See <see cref="FlywayHistory"/> and <see cref="FlywayHistoryReader"/>.
/// </para>
/// </remarks>
internal sealed class FlywayFormat : OtherToolFormat
{
    /// <summary>How many levels of subfolders are searched when the format of a folder is detected.</summary>
    private const int MaxDetectionDepth = 3;

    public override string Name => "flyway";

    public override HistoryTable History { get; } = new FlywayHistory();

    /// <summary>Is true, because Flyway refuses to start a history in a schema that already has tables.</summary>
    public override bool NeedsEmptySchema => true;

    public override bool Recognizes(FolderListing listing) => ContainsFlywayFiles(listing, remainingDepth: MaxDetectionDepth);

    /// <summary>Accepts a version with or without its <c>V</c>, so <c>V01_2</c> and <c>1.2</c> mean the same migration.</summary>
    public override string NormalizeVersion(string versionText)
    {
        var version = versionText.TrimStart('V');
        return FlywayVersion.IsValid(version) ? FlywayVersion.Normalize(version) : versionText;
    }

    public override int CompareVersions(string left, string right) => FlywayVersion.Compare(left, right);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        // The first reader lists and opens the files. The second reader turns them into migrations.
        var scripts = new FlywayScriptReader(listing, options);
        var reader = new FlywayMigrationReader(scripts);

        FlywayFileKind[] migrationKinds = [FlywayFileKind.Versioned, FlywayFileKind.Repeatable];
        var migrations = migrationKinds.SelectMany(kind => reader.ReadSqlMigrations(kind)).ToList();
        migrations.AddIfVersionIsUnused(reader.FindCodeMigrations());
        SortByVersion(listing, migrations);

        // Of several baseline files, only the file with the highest version is used.
        var baselines = reader.ReadSqlMigrations(FlywayFileKind.Baseline);
        SortByVersion(listing, baselines);
        var baseline = baselines.LastOrDefault();

        // A SquashedBaseline pairs the baseline file with the migrations that it replaces in a new database.
        SquashedBaseline? squashedBaseline = null;
        if (baseline is not null)
        {
            var replacedMigrations = migrations.FindAll(migration => CompareVersions(migration.Version, baseline.Version) <= 0);
            if (replacedMigrations.Count > 0)
            {
                squashedBaseline = new SquashedBaseline(baseline, replacedMigrations);
            }
            else
            {
                // The files that the baseline replaces have been deleted, so the baseline is simply the first migration.
                migrations.Insert(0, baseline);
            }
        }

        var misnamedFiles = scripts.Files.Where(IsMisnamedMigration);
        return new MigrationFolder(listing.Path, this, migrations)
        {
            SquashedBaseline = squashedBaseline,
            Callbacks = reader.Callbacks,
            Warnings = misnamedFiles.Select(file => $"{file.Path} is skipped: Flyway's names are like V1__name.sql").ToList(),
        };
    }

    /// <summary>
    /// Increases the last part of the highest version, and puts the new file beside the file that has that version. After
    /// <c>2024/V1_09__a.sql</c> comes <c>2024/V1_10__new_name.sql</c>.
    /// </summary>
    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        var lastMigration = FindMigrationWithHighestVersion(folder);
        if (lastMigration is null)
        {
            return [new NewFile($"V1__{request.Name}.sql", Text: "")];
        }

        // The version is copied from the file name, so that the new name has the same separators and leading zeros. It starts at index 1,
        // after the letter V or B. The file is a versioned or baseline file, so neither its parsed name nor its version is null.
        var versionLength = FlywayName.Parse(lastMigration.Name)!.StoredVersion!.Length;
        var lastVersion = lastMigration.Name.Substring(1, versionLength);
        var lastPartStart = lastVersion.AsSpan().LastIndexOfAny('.', '_') + 1;
        var newVersion = lastVersion[..lastPartStart] + DraftNumbering.GetNumberAfter(lastVersion[lastPartStart..], request.Now);

        var subfolder = Path.GetDirectoryName(Path.GetRelativePath(folder.Path, lastMigration.Path));
        return [new NewFile(Path.Join(subfolder, $"V{newVersion}__{request.Name}.sql"), Text: "")];
    }

    /// <summary>
    /// Whether a folder looks like Flyway's. One versioned or baseline file is enough. Otherwise, a numbered file such as
    /// <c>1_users.sql</c> indicates another format. Repeatable files and subfolders are checked only if there is no numbered file.
    /// </summary>
    private static bool ContainsFlywayFiles(FolderListing listing, int remainingDepth)
    {
        if (HasSqlFile(listing, FlywayFileKind.Versioned) || HasSqlFile(listing, FlywayFileKind.Baseline))
        {
            return true;
        }

        if (listing.Files.Any(FileNames.IsNumbered))
        {
            return false;
        }

        if (HasSqlFile(listing, FlywayFileKind.Repeatable))
        {
            return true;
        }

        if (remainingDepth == 0)
        {
            return false;
        }

        var firstAndLastSubfolder = listing.SampleFirstAndLast(entry => entry.IsFolder);
        return firstAndLastSubfolder.Any(subfolder => SubfolderContainsFlywayFiles(subfolder, remainingDepth - 1));
    }

    private static bool SubfolderContainsFlywayFiles(FolderEntry subfolder, int remainingDepth)
    {
        try
        {
            return ContainsFlywayFiles(FolderListing.Read(subfolder.Path), remainingDepth);
        }
        catch (WrapperException)
        {
            // A subfolder that cannot be read says nothing about the format.
            return false;
        }
    }

    private static bool HasSqlFile(FolderListing listing, FlywayFileKind kind) =>
        listing.Entries.Any(entry => FlywayName.IsSqlFileOfKind(entry, kind));

    /// <summary>
    /// Tells whether an SQL file looks as if it was meant to be a migration, although Flyway would skip it. Examples are
    /// <c>V1_users.sql</c>, <c>v1__users.sql</c> and <c>1_users.sql</c>.
    /// </summary>
    private static bool IsMisnamedMigration(FolderEntry file)
    {
        if (!file.HasEnding(".sql"))
        {
            return false;
        }

        var name = file.Name;
        var startsWithKindLetter = name[0] is 'V' or 'v' or 'R' or 'r' or 'B' or 'U';
        var continuesLikeMigration = char.IsAsciiDigit(name[1]) || name[1] == '_';
        var looksLikeMigration = file.IsNumbered() || (startsWithKindLetter && continuesLikeMigration);
        return looksLikeMigration && FlywayName.Parse(name) is null;
    }

    /// <summary>Finds the versioned or baseline file with the highest version. Returns null if the folder has neither.</summary>
    private Migration? FindMigrationWithHighestVersion(MigrationFolder folder)
    {
        var lastMigration = folder.Migrations.LastOrDefault(migration => !migration.IsRepeatable);
        var baseline = folder.SquashedBaseline?.Script;
        if (lastMigration is null || baseline is null)
        {
            return lastMigration;
        }

        return CompareVersions(baseline.Version, lastMigration.Version) > 0 ? baseline : lastMigration;
    }
}
