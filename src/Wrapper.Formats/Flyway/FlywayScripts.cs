using System.Text;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Flyway;

/// <summary>A SQL file with its sidecar applied.</summary>
internal sealed record FlywayScript(SourceText Source, bool NoTransaction, FlywayPlaceholders? Placeholders)
{
    public SqlBody Body() =>
        new(Placeholders?.Expand(Source) ?? Source, NoTransaction)
        {
            ForDatabase = Placeholders is null ? null : history => Placeholders.Expand(Source, history),
        };
}

/// <summary>The files of a folder and of all folders below it.</summary>
internal sealed class FlywayScripts
{
    private const int MaxDepth = 16;

    private readonly List<FolderEntry> files = [];
    private readonly HashSet<string> sidecars;
    private readonly FlywayPlaceholders placeholders;

    public FlywayScripts(FolderListing listing, FormatOptions options)
    {
        Collect(listing, depth: 0);
        sidecars = [.. files.Where(file => file.EndsWith(".conf")).Select(file => file.Path)];
        placeholders = new FlywayPlaceholders(options);
    }

    public IReadOnlyList<FolderEntry> Files => files;

    /// <summary>Null if the sidecar says that the script is not to be executed.</summary>
    public FlywayScript? Read(FolderEntry file)
    {
        var sidecar = sidecars.Contains($"{file.Path}.conf") ? FlywayScriptConfig.Read($"{file.Path}.conf", placeholders) : new FlywayScriptConfig();
        if (!sidecar.ShouldExecute)
        {
            return null;
        }

        var raw = TextFile.ReadBytes(file.Path);
        return new FlywayScript(
            TextFile.Decode(file.Path, sidecar.Encoding is { } encoding ? Encoding.Convert(encoding, Encoding.UTF8, raw) : raw),
            !sidecar.ExecuteInTransaction,
            sidecar.PlaceholderReplacement ?? placeholders.AreOn ? placeholders : null
        );
    }

    private void Collect(FolderListing listing, int depth)
    {
        if (depth > MaxDepth)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{listing.Path} lies more than {MaxDepth} folders deep.",
                "Look for a link that leads back to a folder above it."
            );
        }

        files.AddRange(listing.Files);
        foreach (var folder in listing.Folders)
        {
            Collect(FolderListing.Read(folder.Path), depth + 1);
        }
    }
}
