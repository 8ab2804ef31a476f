using System.Globalization;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Drizzle;

/// <summary><c>0000_name.sql</c>, listed in a journal. A version is the time that the journal gives the file.</summary>
internal sealed class DrizzleFormat : OtherToolFormat
{
    public override string Name => "drizzle";

    public override HistoryTable History { get; } = new DrizzleHistory();

    public override bool TakesNumbersOfNames => true;

    private static ReadOnlySpan<byte> Breakpoint => "--> statement-breakpoint"u8;

    public override bool Recognizes(FolderListing listing) =>
        listing.Entries.Any(entry => entry is { IsFolder: true, Name: "meta" })
        && File.Exists(Path.Join(listing.Path, DrizzleJournal.RelativePath));

    public override string AdviseOnLatecomer(Migration late) =>
        "Drizzle would pass over it for good. Pass --out-of-order to apply it now or, "
        + $"if its work is in the database, record it with `dbwrap resolve {late.Version} --as applied`.";

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var entries = DrizzleJournal.Read(listing.Path);
        var stepsBack = entries.Zip(entries.Skip(1)).Any(pair => pair.Second.When <= pair.First.When);
        if (stepsBack && entries.GroupBy(entry => entry.When).FirstOrDefault(same => same.Count() > 1) is { } twins)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{Path.Join(listing.Path, DrizzleJournal.RelativePath)} has the same `when`, {twins.Key}, for "
                    + $"{MessageText.List(twins.Select(entry => entry.Tag))}. The history cannot tell them apart.",
                "Give each its own. Where one is applied, change `created_at` in its row too, which its `hash` shows."
            );
        }

        var migrations = entries.ConvertAll(entry => ReadFile(listing.Path, entry));
        var listed = migrations.Select(migration => migration.Name).ToHashSet();
        var strays = listing.Entries.Where(file => file.IsNumberedSql() && !listed.Contains(file.Name) && !file.EndsWith(".down.sql"));
        return new MigrationFolder(listing.Path, this, migrations)
        {
            StepsBack = stepsBack,
            Warnings = [.. strays.Select(file => $"{file.Path} is not in {DrizzleJournal.RelativePath}, so it is not run")],
        };
    }

    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request)
    {
        var tag = $"{(folder.Migrations.Count == 0 ? "0000" : NextNumber(folder, request.Now))}_{request.Name}";
        var when = folder
            .Migrations.Select(migration => long.Parse(migration.Version, CultureInfo.InvariantCulture) + 1)
            .Append(request.Now.ToUnixTimeMilliseconds())
            .Max();

        // Some of Drizzle's drivers fail on a file without a statement.
        return
        [
            new($"{tag}.sql", $"-- {request.Name.Replace('_', ' ')}\nSELECT 1;\n"),
            new(DrizzleJournal.RelativePath, DrizzleJournal.With(folder.Path, new DrizzleEntry(tag, when))) { Replaces = true },
        ];
    }

    private static Migration ReadFile(string folder, DrizzleEntry entry)
    {
        var (name, down) = ($"{entry.Tag}.sql", Path.Join(folder, $"{entry.Tag}.down.sql"));
        var raw = TextFile.ReadBytes(Path.Join(folder, name));
        var source = TextFile.Decode(Path.Join(folder, name), raw);
        var checksum = source.Checksum();
        return new Migration(entry.When.ToString(CultureInfo.InvariantCulture), name, source.Path, checksum, () => Body(source))
        {
            ToolChecksum = ReferenceEquals(source.Bytes, raw) ? checksum : RawChecksums.Sha256(raw),
            Down = File.Exists(down) ? () => Body(TextFile.Read(down)) : null,
        };
    }

    /// <summary>A breakpoint ends a statement, with a semicolon or without.</summary>
    private static SqlBody Body(SourceText source)
    {
        var builder = new SectionBuilder(source);
        for (var from = 0; source.Bytes.AsSpan(from).IndexOf(Breakpoint) is var skip and >= 0;)
        {
            builder.Keep(from + skip);
            builder.Replace(from += skip + Breakpoint.Length, ";");
        }

        builder.Keep(source.Bytes.Length);
        return new SqlBody(builder.Build());
    }
}
