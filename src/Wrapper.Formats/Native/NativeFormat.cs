using System.Globalization;

namespace Wrapper.Formats.Native;

/// <summary>dbwrap's own format: numbered SQL, Python and executable files.</summary>
public sealed class NativeFormat : MigrationFormat
{
    /// <summary>From here on a version is a date or a timestamp, and the distance to its neighbours means nothing.</summary>
    public const long FirstTimestamp = 10_000_000;

    // Larger files are read again when they run, so that a folder of data loads is never in memory at once.
    private const int LargestKeptFile = 64 * 1024;

    public override string Name => "native";

    public override HistoryTable History { get; } = new NativeHistory();

    public override bool IsOwn => true;

    public override bool GuardsData => true;

    public override bool ReadsDirectives => true;

    public override bool Recognizes(FolderListing listing) =>
        !listing.Files.Any(file => file.Name.EndsWith(".up.sql", StringComparison.OrdinalIgnoreCase));

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var files = Archive.Entries(listing).Select(NativeFileName.Parse).OfType<NativeFileName>().OrderBy(file => file.Number).ToList();
        var ups = files.FindAll(file => file.Kind is not (NativeKind.DownSql or NativeKind.Squash));
        if (ups.Count > FolderListing.MaxMigrations)
        {
            throw listing.TooManyMigrations();
        }

        var downs = PairDownFiles(files, ups);
        var migrations = OnAllCores.Read(ups, file => Load(file, downs.GetValueOrDefault(file.Number)));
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
            Shortcut = squash?.FitInto(new MigrationGraph(migrations), warnings),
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

    private static Migration Load(NativeFileName file, NativeFileName? down)
    {
        var path = file.Entry.Path;
        var (source, checksum, isLarge) = ReadBeginning(file);
        var (directives, noTransaction) =
            file.Kind == NativeKind.Sql ? DirectiveReader.Read(source, "--") : DirectiveReader.Read(source, "#", "//");
        var kept = !isLarge && source.Bytes.Length <= LargestKeptFile ? source : null;
        Func<MigrationBody> up = file.Kind switch
        {
            NativeKind.Sql => () => new SqlBody(kept ?? ReadAgain(path, checksum), noTransaction),
            NativeKind.Python => () => new PythonBody(kept ?? ReadAgain(path, checksum), "up"),
            _ => () => new ExecutableBody(path),
        };
        return new Migration(file.Version, file.Entry.Name, path, checksum, up)
        {
            Directives = directives,
            Abridged = isLarge && !noTransaction && !directives.Background ? syntax => Abridge(path, checksum, syntax) : null,
            Down =
                down is not null ? () => ReadDown(down.Entry.Path)
                : file.Kind == NativeKind.Python && DefinesDown(source) ? () => new PythonBody(kept ?? ReadAgain(path, checksum), "down")
                : null,
        };
    }

    /// <summary>Gives the text, or of a large SQL file no more than the directives need.</summary>
    private static (SourceText Source, string Checksum, bool IsLarge) ReadBeginning(NativeFileName file)
    {
        var path = file.Entry.Path;
        var whole =
            file.Kind == NativeKind.Executable ? ReadProgram(path)
            : file.Kind != NativeKind.Sql ? TextFile.Read(path)
            : TextFile.ReadUpTo(TextParts.SmallBytes, path) is { } raw ? TextFile.Decode(path, raw)
            : null;
        if (whole is not null)
        {
            return (whole, whole.Checksum(), false);
        }

        var first = TextParts.Read(path).First().Text;
        var holdsCode = new SqlLexer(first.Bytes, LexicalRules.Standard).NextCode().Kind == TokenKind.Word;
        return (holdsCode ? first : TextFile.Read(path), Sha256.HexOf(TextParts.Read(path).Select(part => part.Text.Bytes)), true);
    }

    private static SqlBody? Abridge(string path, string checksum, SqlSyntax syntax) =>
        Abridgment.Read(path, checksum, syntax) is { } abridged ? new SqlBody(abridged.Source) { Omissions = abridged.Omissions } : null;

    /// <summary>A script is text like any other; a compiled program is hashed as it is.</summary>
    private static SourceText ReadProgram(string path)
    {
        var bytes = TextFile.ReadBytes(path);
        return bytes.AsSpan().Contains((byte)0) || !System.Text.Unicode.Utf8.IsValid(bytes)
            ? new SourceText(path, bytes)
            : TextFile.Decode(path, bytes);
    }

    private static bool DefinesDown(SourceText source) =>
        source
            .ToString()
            .Split('\n')
            .Any(line =>
                line.Replace(" ", "", StringComparison.Ordinal) is var code
                && !line.StartsWith(' ')
                && (code.StartsWith("defdown(", StringComparison.Ordinal) || code.StartsWith("down=", StringComparison.Ordinal))
            );

    private static SqlBody ReadDown(string path)
    {
        var source = TextFile.Read(path);
        var (directives, noTransaction) = DirectiveReader.Read(source, "--");
        return new SqlBody(source, noTransaction) { AllowDrop = directives.AllowDrop };
    }

    private static SourceText ReadAgain(string path, string checksum) =>
        TextFile.Read(path) is var source && source.Checksum() == checksum ? source : throw TextFile.Changed(path);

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
