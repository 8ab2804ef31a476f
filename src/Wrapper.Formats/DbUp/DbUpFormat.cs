using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.DbUp;

/// <summary>Any <c>.sql</c> name, in the order of the names. What a project decides in its code, it says in placeholders.</summary>
internal sealed class DbUpFormat(string? prefix = null) : FileNameFormat
{
    private const string Subfolders = "dbup:subfolders";
    private const string DownEnding = ".down";
    private const int MaxDepth = 16;

    public override string Name => "dbup";

    public override HistoryTable History { get; } = new DbUpHistory(prefix);

    public override bool RunsOutOfOrder => true;

    /// <summary>By the names of DbUp's own template. Any others take its table, or <c>--format</c>.</summary>
    public override bool Recognizes(FolderListing listing) =>
        listing.Entries.Any(entry => entry.Name is ['S', 'c', 'r', 'i', 'p', 't', >= '0' and <= '9', ..] && entry.EndsWith(".sql"))
        && !listing.Entries.Any(FileNames.IsNumberedSql);

    public override int CompareVersions(string left, string right) => CompareNames(left, right);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var migrations = new List<Migration>();
        var below = options.Placeholders.GetValueOrDefault(Subfolders);
        Collect(listing, []);

        // Each folder has a history of its own, which learns how this project's rows are spelled.
        var format = new DbUpFormat(options.Placeholders.GetValueOrDefault(DbUpHistory.Prefix));
        return format.InVersionOrder(listing, migrations);

        void Collect(FolderListing folder, string[] parents)
        {
            migrations.AddRange(folder.Files.Where(file => file.EndsWith(".sql")).Select(file => ReadFile(file, parents)));
            foreach (var child in below == "false" || parents.Length == MaxDepth ? [] : folder.Folders)
            {
                Collect(FolderListing.Read(child.Path), [.. parents, child.Name]);
            }
        }

        Migration ReadFile(FolderEntry file, string[] parents)
        {
            var name = string.Join('.', [.. parents, file.Name]);
            var advice = $"Rename it to NAME.sql{DownEnding}, which `dbwrap down` runs and DbUp does not.";
            if (IfNamedLikeUndo(VersionOf(name), file, advice) is { } undo)
            {
                return undo with { Name = name };
            }

            var (source, down) = (TextFile.Read(file.Path), file.Path + DownEnding);
            return new Migration(VersionOf(name), name, file.Path, source.Checksum(), () =>
                parents.Length == 0 || below == "true" ? Body(source) : throw InSubfolder(file))
            {
                Down = File.Exists(down) ? () => Body(TextFile.Read(down)) : null,
                ResourceName = string.Join('.', [.. parents.Select(AsNamespace), file.Name]),
            };
        }

        SqlBody Body(SourceText source) => new(DbUpVariables.Expand(source, options));
    }

    /// <summary>Keeps what the last name has in front of its number and behind it, as in <c>Script0001 - Name</c>.</summary>
    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request)
    {
        if (folder.Migrations is not [.., var last])
        {
            return [new($"Script0001_{request.Name}.sql", "")];
        }

        var stem = Path.GetFileNameWithoutExtension(last.Path);
        var head = string.Concat(stem.TakeWhile(letter => !char.IsAsciiDigit(letter)));
        var number = FileNames.LeadingDigits(stem[head.Length..]);
        var gap = string.Concat(
            stem.Skip(head.Length + number.Length).TakeWhile(letter => letter is ' ' or '-' or '_').DefaultIfEmpty('_')
        );
        var name = $"{head}{NextNumber(number, request.Now)}{gap}{request.Name}";
        return number == "" || CompareVersions(name, stem) < 0
            ? throw SortsTooEarly(folder, name)
            : [new(Path.Join(Path.GetDirectoryName(Path.GetRelativePath(folder.Path, last.Path)), $"{name}.sql"), "")];
    }

    /// <summary>A folder's name as the compiler puts it into that of an embedded file.</summary>
    private static string AsNamespace(string folder) =>
        string.Join(
            '.',
            folder
                .Split('.')
                .Select(part =>
                    (part is [>= '0' and <= '9', ..] ? "_" : "") + string.Concat(part.Select(one => char.IsLetterOrDigit(one) ? one : '_'))
                )
        );

    private static WrapperException InSubfolder(FolderEntry file) =>
        new(
            ExitCode.Unfit,
            $"{file.Path} is pending and lies in a subfolder. Only your code says whether DbUp runs those.",
            $"Pass --placeholder {Subfolders}=true to run each of them once, or --placeholder {Subfolders}=false to pass over them."
        );
}
