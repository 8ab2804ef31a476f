using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Flyway;

/// <summary><c>V1.2__name.sql</c>, with repeatable, baseline and undo files and callbacks, at any depth.</summary>
internal sealed class FlywayFormat : OtherToolFormat
{
    public override string Name => "flyway";

    public override HistoryTable History { get; } = new FlywayHistory();

    public override bool NeedsEmptySchema => true;

    public override bool Recognizes(FolderListing listing) => Recognizes(listing, levelsBelow: 3);

    public override string CanonicalVersion(string typed) =>
        typed.TrimStart('V') is var version && FlywayName.IsVersion(version) ? FlywayName.Canonical(version) : typed;

    public override int CompareVersions(string left, string right) => FlywayName.Compare(left, right);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var scripts = new FlywayScripts(listing, options);
        var (hooks, obstacle) = ReadCallbacks(scripts);
        var named = scripts
            .Files.Select(file => new NamedFile(file, FlywayName.Parse(file.Name)!))
            .Where(file => file.Name is not null)
            .ToList();
        var undos = Sql('U').ToLookup(undo => undo.Name.Version, undo => undo.Entry);

        var migrations = Sql('V').Concat(Sql('R')).Select(ReadFile).OfType<Migration>().ToList();
        migrations.AddWhereFree(
            named
                .Where(file => file.Name.Prefix is 'V' or 'R' && file.Entry.IsCode())
                .Select(file => UnsupportedMigration.Code(file.Name.Version, file.Entry, "Flyway") with { IsRepeatable = file.Name.Prefix == 'R' })
        );
        SortByVersion(listing, migrations);

        var baseline = SortByVersion(listing, [.. Sql('B').Select(ReadFile).OfType<Migration>()]).LastOrDefault();
        var covered = migrations.FindAll(migration => baseline is not null && CompareVersions(migration.Version, baseline.Version) <= 0);
        if (baseline is not null && covered.Count == 0)
        {
            // With the files that it stands for removed, it is simply the first migration.
            migrations.Insert(0, baseline);
        }

        return new MigrationFolder(listing.Path, this, migrations)
        {
            SquashedBaseline = covered.Count > 0 ? new SquashedBaseline(baseline!, covered) : null,
            Callbacks = hooks,
            Warnings = [.. scripts.Files.Where(IsMisnamed).Select(file => $"{file.Path} is skipped: Flyway's names are like V1__name.sql")],
        };

        IEnumerable<NamedFile> Sql(char prefix) => named.Where(file => file.Name.Prefix == prefix && file.Entry.EndsWith(".sql"));

        Migration? ReadFile(NamedFile file)
        {
            if (scripts.Read(file.Entry) is not { } script)
            {
                return null;
            }

            var (version, source, repeatable) = (file.Name.Version, script.Source, file.Name.Prefix == 'R');
            Func<MigrationBody> up = obstacle is null ? script.Body : () => throw obstacle;
            return new Migration(version, file.Entry.Name, source.Path, source.Checksum(), up)
            {
                IsRepeatable = repeatable,
                ToolChecksum = FlywayHistory.Checksum(repeatable ? script.Placeholders?.ForChecksum(source) ?? source : source),
                ToolChecksumFor = repeatable && script.Placeholders is { } values
                    ? history => FlywayHistory.Checksum(values.ForChecksum(source, history))
                    : null,
                RunsOnEveryStart = repeatable && script.Placeholders?.HoldsTime(source) == true,
                Down = undos[version].FirstOrDefault() is { } undo && scripts.Read(undo) is { } down ? down.Body : null,
            };
        }
    }

    /// <summary>Counts on in the last part of the highest version, beside the file that has it.</summary>
    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request)
    {
        if (folder.Migrations.LastOrDefault(migration => !migration.IsRepeatable) is not { } last)
        {
            return [new($"V1__{request.Name}.sql", "")];
        }

        last = folder.SquashedBaseline?.Script is { } baseline && CompareVersions(baseline.Version, last.Version) > 0 ? baseline : last;
        var written = last.Name.Substring(1, FlywayName.Parse(last.Name)!.Written!.Length);
        var lastPart = written.AsSpan().LastIndexOfAny('.', '_') + 1;
        var name = $"V{written[..lastPart]}{NextNumber(written[lastPart..], request.Now)}__{request.Name}.sql";
        return [new(Path.Join(Path.GetDirectoryName(Path.GetRelativePath(folder.Path, last.Path)), name), "")];
    }

    private static bool IsMisnamed(FolderEntry file) =>
        file.Name is ['V' or 'v' or 'R' or 'r' or 'B' or 'U', (>= '0' and <= '9') or '_', ..] or [>= '0' and <= '9', ..]
        && file.EndsWith(".sql")
        && FlywayName.Parse(file.Name) is null;

    /// <summary>A callback that cannot be run stands in the way of pending migrations, and of nothing else.</summary>
    private static (SqlCallbacks Hooks, WrapperException? Obstacle) ReadCallbacks(FlywayScripts scripts)
    {
        try
        {
            return (FlywayCallbacks.Read(scripts), null);
        }
        catch (WrapperException obstacle)
        {
            return (new SqlCallbacks(), obstacle);
        }
    }

    /// <summary>Looks below a folder only if it has no numbered files, and then only into its first and last folder.</summary>
    private static bool Recognizes(FolderListing listing, int levelsBelow)
    {
        if (Has('V') || Has('B'))
        {
            return true;
        }

        return !listing.Files.Any(FileNames.IsNumbered)
            && (Has('R') || (levelsBelow > 0 && Array.Exists(listing.FirstAndLast(entry => entry.IsFolder), HasScriptsBelow)));

        bool Has(char prefix) =>
            listing.Entries.Any(entry => entry.Name[0] == prefix && entry.EndsWith(".sql") && FlywayName.Parse(entry.Name) is not null);

        bool HasScriptsBelow(FolderEntry folder)
        {
            try
            {
                return Recognizes(FolderListing.Read(folder.Path), levelsBelow - 1);
            }
            catch (WrapperException)
            {
                return false;
            }
        }
    }

    private sealed record NamedFile(FolderEntry Entry, FlywayName Name);
}
