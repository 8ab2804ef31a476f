using System.Globalization;

namespace Wrapper.Sqlite.Connecting;

/// <summary>
/// Who else has a file open. SQLite keeps no list; this sees the processes of this container that the user may look into.
/// </summary>
internal static class OpenFileFinder
{
    public static List<string> Of(string path)
    {
        var found = new List<string>();
        var real = Resolve(path);
        foreach (var process in Directory.Exists("/proc") ? Directory.GetDirectories("/proc") : [])
        {
            try
            {
                if (
                    int.TryParse(Path.GetFileName(process), CultureInfo.InvariantCulture, out var id)
                    && id != Environment.ProcessId
                    && Directory.EnumerateFiles($"{process}/fd").Any(descriptor => new FileInfo(descriptor).LinkTarget == real)
                    && new FileInfo($"{process}/exe").LinkTarget is var program
                    && program != Environment.ProcessPath
                )
                {
                    found.Add($"pid {id} ({Path.GetFileName(program)})");
                }
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // It has ended, or is another user's.
            }
        }

        return found;
    }

    /// <summary>The path as the kernel shows it. Opening the file to ask would drop this process's locks on it.</summary>
    public static string Resolve(string path) =>
        Path.GetDirectoryName(path) is not { } parent ? path
        : new FileInfo(Path.Join(Resolve(parent), Path.GetFileName(path))) is var file && file.LinkTarget is { } link
            ? Resolve(Path.GetFullPath(link, file.DirectoryName!))
        : file.FullName;
}
