using System.Globalization;

namespace Wrapper.BlackBoxTests.Processes;

/// <summary>What /proc says about a process.</summary>
internal static class Proc
{
    public static bool IsAlive(int id) => Field($"/proc/{id}", "State") is not (null or "Z" or "X");

    public static long Number(int id, string field) => long.Parse(Field($"/proc/{id}", field)!, CultureInfo.InvariantCulture);

    public static string? State(int id) => Field($"/proc/{id}", "State");

    public static string CommandLine(int id) => File.ReadAllText($"/proc/{id}/cmdline").Replace('\0', ' ');

    public static List<int> Children(int parent) =>
        [
            .. Directory
                .EnumerateDirectories("/proc")
                .Where(folder => char.IsAsciiDigit(folder[^1]) && Field(folder, "PPid") == $"{parent}")
                .Select(folder => int.Parse(Path.GetFileName(folder), CultureInfo.InvariantCulture)),
        ];

    public static List<int> Descendants(int parent) => [.. Children(parent).SelectMany(child => Descendants(child).Prepend(child))];

    /// <summary>How often any of its threads has gone to sleep.</summary>
    public static long Wakeups(int id) =>
        Directory
            .EnumerateDirectories($"/proc/{id}/task")
            .Sum(thread => long.Parse(Field(thread, "voluntary_ctxt_switches")!, CultureInfo.InvariantCulture));

    private static string? Field(string folder, string name)
    {
        try
        {
            return File.ReadLines($"{folder}/status")
                .Select(line => line.Split([':', '\t', ' '], StringSplitOptions.RemoveEmptyEntries))
                .FirstOrDefault(words => words[0] == name)
                ?[1];
        }
        catch (IOException)
        {
            return null;
        }
    }
}
