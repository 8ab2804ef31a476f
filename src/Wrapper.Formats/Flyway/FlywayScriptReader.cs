using System.Text;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Flyway;

/// <summary>
/// Lists the files of a Flyway folder and of all its subfolders, and reads the SQL files among them. A file such as <c>V1__users.sql</c>
/// can have a configuration file beside it, <c>V1__users.sql.conf</c>, and the reader applies that configuration.
/// </summary>
internal sealed class FlywayScriptReader
{
    private const string ConfigEnding = ".conf";

    /// <summary>The limit that stops the search when a symbolic link leads back to a folder above it.</summary>
    private const int MaxSubfolderDepth = 16;

    private readonly List<FolderEntry> files = [];
    private readonly HashSet<string> configPaths;
    private readonly FlywayPlaceholders placeholders;

    public FlywayScriptReader(FolderListing listing, FormatOptions options)
    {
        AddFiles(listing, depth: 0);
        var configFiles = files.Where(file => file.HasEnding(ConfigEnding));
        configPaths = configFiles.Select(file => file.Path).ToHashSet();
        placeholders = new FlywayPlaceholders(options);
    }

    /// <summary>All files of the folder and of its subfolders, whatever their names are.</summary>
    public IReadOnlyList<FolderEntry> Files => files;

    /// <summary>Reads an SQL file with the settings of its configuration file.</summary>
    /// <returns>Null if the configuration disables the file with <c>shouldExecute</c>.</returns>
    public FlywayScript? ReadIfEnabled(FolderEntry file)
    {
        var config = ReadConfig(file);
        if (!config.ShouldExecute)
        {
            return null;
        }

        var bytes = TextFile.ReadBytes(file.Path);
        if (config.Encoding is not null)
        {
            bytes = Encoding.Convert(config.Encoding, Encoding.UTF8, bytes);
        }

        var source = TextFile.Decode(file.Path, bytes);
        var replacesPlaceholders = config.PlaceholderReplacement ?? placeholders.AreEnabledByDefault;
        return new FlywayScript(source, NoTransaction: !config.ExecuteInTransaction, replacesPlaceholders ? placeholders : null);
    }

    private void AddFiles(FolderListing listing, int depth)
    {
        if (depth > MaxSubfolderDepth)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{listing.Path} lies more than {MaxSubfolderDepth} folders deep.",
                "Look for a link that leads back to a folder above it."
            );
        }

        files.AddRange(listing.Files);
        foreach (var subfolder in listing.Folders)
        {
            AddFiles(FolderListing.Read(subfolder.Path), depth + 1);
        }
    }

    /// <summary>Reads the configuration of an SQL file. A file without a configuration file has the default settings.</summary>
    private FlywayScriptConfig ReadConfig(FolderEntry file)
    {
        var configPath = file.Path + ConfigEnding;
        if (!configPaths.Contains(configPath))
        {
            return new FlywayScriptConfig();
        }

        return FlywayScriptConfig.Read(configPath, placeholders);
    }
}
