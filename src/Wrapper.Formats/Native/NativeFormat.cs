using System.Globalization;

namespace Wrapper.Formats.Native;

/// <summary>dbwrap's own format: numbered SQL, Python and executable files.</summary>
public sealed class NativeFormat : MigrationFormat
{
    /// <summary>From here on a version is a date or a timestamp, and the distance to its neighbours means nothing.</summary>
    public const long FirstTimestamp = 10_000_000;

    public override string Name => "native";

    public override HistoryTable History { get; } = new NativeHistory();

    public override bool IsOwn => true;

    public override bool GuardsData => true;

    public override bool ReadsDirectives => true;

    public override bool Recognizes(FolderListing listing) =>
        !listing.Files.Any(file => file.Name.EndsWith(".up.sql", StringComparison.OrdinalIgnoreCase));

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var files = SquashArchive.Entries(listing).Select(NativeFileName.Parse).OfType<NativeFileName>().OrderBy(file => file.Number).ToList();
        var ups = files.FindAll(file => file.Kind is not (NativeKind.DownSql or NativeKind.Squash));
        if (ups.Count > FolderListing.MaxMigrations)
        {
            throw listing.TooManyMigrations();
        }

        var downs = PairDownFiles(files, ups);
        var migrations = ParallelReader.Read(ups, file => NativeFile.Load(file, downs.GetValueOrDefault(file.Number)));
        var squash = files.FindLast(file => file.Kind == NativeKind.Squash) is { } script
            ? SquashScript.Read(TextFile.Read(script.Entry.Path))
            : null;
        if (squash is not null)
        {
            var present = migrations.Select(migration => migration.Version).ToHashSet();
            migrations = [.. migrations.Concat(squash.Covers.Where(covered => !present.Contains(covered.Version))).OrderBy(Number)];
        }

        var warnings = listing
            .Entries.Where(NativeFileName.IsDoubtful)
            .Select(file => $"{file.Path} has no version in front, so it is not run")
            .ToList();
        var folder = new MigrationFolder(listing.Path, this, migrations)
        {
            SquashedBaseline = squash?.FitInto(new MigrationGraph(migrations), warnings),
            Warnings = warnings,
        };
        if (!options.AllowGaps)
        {
            RefuseGaps(migrations);
        }

        CheckStoppingPoints(folder);
        return folder;
    }

    public override IReadOnlyList<NewFile> Draft(MigrationFolder folder, DraftRequest request) => [NativeDraft.Write(folder, request)];

    internal static long Number(Migration migration) => long.Parse(migration.Version, CultureInfo.InvariantCulture);

    private static Dictionary<long, NativeFileName> PairDownFiles(List<NativeFileName> files, List<NativeFileName> ups)
    {
        var downs = new Dictionary<long, NativeFileName>();
        HashSet<long>? numbers = null;
        foreach (var down in files.Where(file => file.Kind == NativeKind.DownSql))
        {
            if (!(numbers ??= [.. ups.Select(up => up.Number)]).Contains(down.Number))
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"{down.Entry.Path} reverts version {down.Version}, which has no migration.",
                    "Restore the migration, or remove this file."
                );
            }

            if (!downs.TryAdd(down.Number, down))
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"Duplicate version {down.Version}: both {downs[down.Number].Entry.Path} and {down.Entry.Path} revert it.",
                    "Remove or renumber one of them."
                );
            }
        }

        return downs;
    }

    private static void RefuseGaps(List<Migration> migrations)
    {
        for (var i = 0; i < migrations.Count; i++)
        {
            var (expected, found) = (i == 0 ? 1 : Number(migrations[i - 1]) + 1, Number(migrations[i]));
            if (found > expected && found < FirstTimestamp && migrations[i].Directives.Parents is null)
            {
                var missing = found == expected + 1 ? $"version {expected} is" : $"versions {expected} to {found - 1} are";
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"There is a gap before {migrations[i].Path}: {missing} missing.",
                    "Restore what is missing or renumber the file. If the gap is meant, pass --allow-gaps."
                );
            }
        }
    }

    private static void CheckStoppingPoints(MigrationFolder folder)
    {
        foreach (var migration in folder.Migrations.Where(migration => migration.Directives.RequiresComplete.Count > 0))
        {
            var ancestors = folder.Graph.WithAncestors(migration);
            if (
                migration.Directives.RequiresComplete.FirstOrDefault(version =>
                    version == migration.Version || !ancestors.Contains(version) || !folder.Graph.Find(version)!.Directives.Background
                ) is
                { } wrong
            )
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"{migration.Path} says requires-complete {wrong}, but {wrong} is not a background migration that comes before it.",
                    "Name the version of one that is, or add it to the parents."
                );
            }
        }
    }
}
