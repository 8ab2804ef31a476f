using System.Text;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Formats.Detection;

namespace Wrapper.Cli.Commands;

internal static class NewCommand
{
    private const int MaxNameLength = 100;

    private static readonly Setting Type = new("type", "sql|py|background", "The kind of migration") { Default = "sql", FlagOnly = true };

    public static Command Definition =>
        new("new", "Write the next migration, in the folder's own format", Run)
        {
            Arguments = ["NAME"],
            Settings = [Type, SharedSettings.Json],
            IsOffline = true,
            Examples = ["dbwrap new add_email", "dbwrap new \"fill in emails\" --type background"],
        };

    private static int Run(Invocation invocation)
    {
        var kind = invocation.Settings.Choice(Type, "sql", "py", "background") switch
        {
            "py" => DraftKind.Python,
            "background" => DraftKind.Background,
            _ => DraftKind.Sql,
        };
        var request = new DraftRequest(Slug(invocation.Arguments[0]), kind, DateTimeOffset.UtcNow);
        var entry = DatabaseEntry.SelectOne(invocation, "`dbwrap new`");
        var listing = Path.Exists(entry.Dir) ? FolderListing.Read(entry.Dir) : FolderListing.Empty(entry.Dir);
        var format = entry.ChosenFormat ?? FormatCatalog.Detect(listing);
        var folder =
            listing.Entries.Count == 0
                ? new MigrationFolder(entry.Dir, format, [])
                : format.Read(listing, entry.Options with { AllowGaps = true });
        var paths = format.Draft(folder, request).Select(file => Create(Path.Join(entry.Dir, file.Path), file)).ToList();
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.JsonPerDatabase(
                [paths],
                _ => entry.Name,
                (json, all) => json.WriteObjects("files", all, path => json.WriteString("path", path))
            );
        }
        else
        {
            paths.ForEach(invocation.Output.Line);
        }

        return 0;
    }

    private static string Slug(string name)
    {
        var words = string.Concat(name.ToLowerInvariant().Select(letter => char.IsLetterOrDigit(letter) ? letter : ' '));
        var slug = string.Join('_', words.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        return slug.Length > 0 && Encoding.UTF8.GetByteCount(slug) <= MaxNameLength
            ? slug
            : throw new WrapperException(
                ExitCode.Usage,
                $"A migration's name takes 1 to {MaxNameLength} letters and digits.",
                "For example: dbwrap new add_email"
            );
    }

    private static string Create(string path, NewFile draft)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        if (draft.Replaces)
        {
            AtomicFile.Write(path, Encoding.UTF8.GetBytes(draft.Text));
            return path;
        }

        using var file = new FileStream(path, FileMode.CreateNew);
        file.Write(Encoding.UTF8.GetBytes(draft.Text));
        return path;
    }
}
