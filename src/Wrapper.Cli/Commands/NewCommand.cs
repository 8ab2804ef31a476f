using System.Text;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;
using Wrapper.Formats.Detection;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap new NAME</c>: creates the files of the next migration. The folder's format (dbwrap's own, or that of a tool such as Flyway)
/// decides the version, the file names and the initial text. The command never opens the database.
/// </summary>
internal static class NewCommand
{
    private const int MaxNameLengthInBytes = 100;

    private static readonly Setting Type = new("type", "sql|py|background", "The kind of migration: SQL, Python or background")
    {
        Default = "sql",
        IsFlagOnly = true,
    };

    public static Command Definition =>
        new Command("new", "Create the file for a new migration", Run)
        {
            Group = CommandGroup.Everyday,
            Description = "Creates an empty migration with the next version, and prints its path. "
                + "The new file has the same format as the other files in the folder. No database is needed.",
            Examples = ["dbwrap new add_email", "dbwrap new \"fill in emails\" --type background"],
            ArgumentNames = ["NAME"],
            AdditionalSettings = [Type, OutputSettings.Json],
            UsedGlobalSettings =
            [
                DatabaseSettings.Database,
                DatabaseSettings.Dir,
                DatabaseSettings.Format,
                DatabaseSettings.Placeholder,
                .. GeneralSettings.All,
            ],
            SettingsShownFirst = [Type, DatabaseSettings.Dir, OutputSettings.Json],
            IsOffline = true,
        };

    private static int Run(Invocation invocation)
    {
        var kind = ReadKind(invocation.Settings);
        var name = NormalizeName(invocation.Arguments[0]);
        var request = new NewMigrationRequest(name, kind, DateTimeOffset.UtcNow);

        // SelectOne throws if there are several databases. The text is the command's name for that error.
        var entry = DatabaseEntry.SelectOne(invocation, "`dbwrap new`");
        var paths = CreateFiles(entry, request);
        PrintPaths(invocation, entry.Name, paths);
        return (int)ExitCode.Success;
    }

    private static NewMigrationKind ReadKind(Settings settings)
    {
        var choice = settings.GetChoice(Type, "sql", "py", "background");
        return choice switch
        {
            "py" => NewMigrationKind.Python,
            "background" => NewMigrationKind.Background,
            _ => NewMigrationKind.Sql,
        };
    }

    /// <summary>Makes a name safe for use in a file name. For example, "Create users!" becomes "create_users".</summary>
    private static string NormalizeName(string name)
    {
        var wordsAndSpaces = new StringBuilder();
        foreach (var character in name.ToLowerInvariant())
        {
            wordsAndSpaces.Append(char.IsLetterOrDigit(character) ? character : ' ');
        }

        var words = wordsAndSpaces.ToString().Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var normalizedName = string.Join('_', words);
        if (normalizedName.Length == 0 || Encoding.UTF8.GetByteCount(normalizedName) > MaxNameLengthInBytes)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"A migration's name takes 1 to {MaxNameLengthInBytes} letters and digits.",
                "For example: dbwrap new add_email"
            );
        }

        return normalizedName;
    }

    /// <summary>Writes the files of the new migration, and returns their paths. Some formats need more than one file.</summary>
    private static List<string> CreateFiles(DatabaseEntry entry, NewMigrationRequest request)
    {
        var listing = Path.Exists(entry.FolderPath) ? FolderListing.Read(entry.FolderPath) : FolderListing.Empty(entry.FolderPath);
        var format = entry.ChosenFormat ?? FormatCatalog.Detect(listing);
        var folder = ReadFolder(entry, listing, format);

        var paths = new List<string>();
        foreach (var newFile in format.CreateNewFiles(folder, request))
        {
            var path = Path.Join(entry.FolderPath, newFile.Path);
            WriteFile(path, newFile);
            paths.Add(path);
        }

        return paths;
    }

    private static MigrationFolder ReadFolder(DatabaseEntry entry, FolderListing listing, MigrationFormat format)
    {
        if (listing.Entries.Count == 0)
        {
            return new MigrationFolder(entry.FolderPath, format, []);
        }

        // A gap between the existing versions does not matter for choosing the next version.
        var options = entry.FormatOptions with { AllowGaps = true };
        return format.Read(listing, options);
    }

    private static void WriteFile(string path, NewFile newFile)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        var bytes = Encoding.UTF8.GetBytes(newFile.Text);

        // Some formats have an index file that lists the migrations. This command overwrites no other file.
        if (newFile.MayOverwrite)
        {
            AtomicFile.Write(path, bytes);
            return;
        }

        using var stream = new FileStream(path, FileMode.CreateNew);
        stream.Write(bytes);
    }

    private static void PrintPaths(Invocation invocation, string databaseName, List<string> paths)
    {
        if (invocation.Settings.IsOn(OutputSettings.Json))
        {
            invocation.Output.JsonForOneDatabase(
                databaseName,
                json => json.WriteObjectArray("files", paths, path => json.WriteString("path", path))
            );
            return;
        }

        foreach (var path in paths)
        {
            invocation.Output.WriteLine(path);
        }
    }
}
