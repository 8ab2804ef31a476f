using System.Globalization;

namespace Wrapper.Sqlite.Connecting;

/// <summary>
/// Finds the other processes that have a database file open, so that a message can name them. SQLite keeps no list of its clients, so this
/// class reads Linux's <c>/proc</c>. It cannot see processes in other containers, or processes that the current user is not allowed to
/// inspect.
/// </summary>
internal static class OpenFileFinder
{
    private const string ProcessesFolder = "/proc";

    /// <summary>Returns a text such as <c>pid 42 (python3)</c> for each process that has the file open and is not dbwrap.</summary>
    public static List<string> DescribeProcessesUsing(string path)
    {
        var realPath = SymbolicLinks.ResolveAll(path);
        if (!Directory.Exists(ProcessesFolder))
        {
            return [];
        }

        var descriptions = new List<string>();
        foreach (var processFolder in Directory.GetDirectories(ProcessesFolder))
        {
            try
            {
                var description = DescribeProcessIfUsing(processFolder, realPath);
                if (description is not null)
                {
                    descriptions.Add(description);
                }
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // The process has ended, or belongs to another user.
            }
        }

        return descriptions;
    }

    /// <summary>Describes one process. Returns null if the process does not have the file open, or if the process is dbwrap.</summary>
    /// <param name="processFolder">A folder such as <c>/proc/42</c>. A folder whose name is not a number is not a process.</param>
    private static string? DescribeProcessIfUsing(string processFolder, string realPath)
    {
        if (!int.TryParse(Path.GetFileName(processFolder), CultureInfo.InvariantCulture, out var processId))
        {
            return null;
        }

        if (processId == Environment.ProcessId || !HasFileOpen(processFolder, realPath))
        {
            return null;
        }

        var executablePath = new FileInfo($"{processFolder}/exe").LinkTarget;
        var isAnotherDbwrap = executablePath == Environment.ProcessPath;
        return isAnotherDbwrap ? null : $"pid {processId} ({Path.GetFileName(executablePath)})";
    }

    /// <summary>Looks for the file in the process's <c>fd</c> folder, which has a symbolic link to each open file.</summary>
    private static bool HasFileOpen(string processFolder, string realPath)
    {
        var descriptorLinks = Directory.EnumerateFiles($"{processFolder}/fd");
        return descriptorLinks.Any(link => new FileInfo(link).LinkTarget == realPath);
    }
}
