using System.Globalization;
using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Programs;

/// <summary>What a test can see of a program that dbwrap runs, and do to it.</summary>
public static class Observed
{
    /// <summary>Shell that says its process id in the file <c>pid</c>, and stays until the file <c>go</c> exists.</summary>
    public const string ShellHolds = "echo $$ >pid; echo holding; until [ -e go ]; do sleep 0.05; done";

    public const string PythonHolds = """
        with open("pid", "w") as file:
            file.write(str(os.getpid()))
        print("holding")
        while not os.path.exists("go"):
            time.sleep(0.05)
        """;

    public static int ProcessId(this Sandbox box, string file = "pid") => int.Parse(box.Read(file), CultureInfo.InvariantCulture);

    public static bool IsGone(int processId)
    {
        try
        {
            return File.ReadAllText($"/proc/{processId}/stat").Split(") ")[^1][0] == 'Z';
        }
        catch (IOException)
        {
            return true;
        }
    }

    public static void EndLockConnection(this Sandbox box) =>
        box.Database.Execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'dbwrap %:%'"
        );

    public static List<Result> RunTwenty(this Sandbox box, params string[] arguments) =>
        Enumerable.Range(0, 20).Select(_ => box.Start(arguments)).ToList().ConvertAll(child => child.Wait(TimeSpan.FromMinutes(10)));

    public static int Logging(this IEnumerable<Result> results, string text) => results.Sum(result => result.Error.Occurrences(text));
}
