using System.Globalization;

namespace Wrapper.BlackBoxTests.Processes;

/// <summary>Runs a theory once with an exec and once with a supervisor.</summary>
public sealed class BothModesAttribute : Xunit.Sdk.DataAttribute
{
    public override IEnumerable<object[]> GetData(System.Reflection.MethodInfo testMethod) =>
        [
            ["--supervise=false"],
            ["--supervise"],
        ];
}

/// <summary>What the tests of processes share.</summary>
internal static class Deployment
{
    /// <summary>Ends a script: it reports that its traps are set, and then only waits for signals.</summary>
    public const string ReadyAndIdle = "echo ready; while :; do sleep 0.1 & wait $!; done";

    private const string TerminalRelay = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";

    /// <summary>A project with one migration that is still pending.</summary>
    public static Sandbox Create(Engine engine = Engine.Sqlite) =>
        new Sandbox(engine).Migration("001_notes.sql", "CREATE TABLE notes (body text); INSERT INTO notes VALUES ('migrated');");

    /// <summary>By cp: another test's child could inherit a file that the test host writes, and make it busy.</summary>
    public static void CopyDbwrap(this Sandbox box) => Child.Run("/bin/cp", Repository.Dbwrap, box.PathOf("dbwrap"));

    public static Child Supervise(this Sandbox box, string script, params string[] flags) =>
        box.Start(["run", "--supervise", .. flags, "--", "bash", "-c", script]);

    /// <summary>The child's input is typed on a new terminal, and its output is what the screen gets.</summary>
    public static Child StartOnTerminal(this Sandbox box, params string[] command) =>
        box.StartProgram("/usr/bin/python3", ["-c", TerminalRelay, .. command]);

    /// <summary>The child is <c>unshare</c>. Its own child is dbwrap, as PID 1 of a new namespace.</summary>
    public static Child StartAsInit(this Sandbox box, params string[] arguments) =>
        box.StartProgram("/usr/bin/unshare", [.. Unshare, Repository.Dbwrap, .. arguments]);

    public static string[] Unshare =>
        [.. Environment.IsPrivilegedProcess ? [] : new[] { "--map-root-user" }, "--pid", "--fork", "--mount-proc"];

    public static Child Type(this Child terminal, string keys)
    {
        terminal.Input.Write(keys);
        terminal.Input.Flush();
        return terminal;
    }

    /// <summary>Waits for the end without closing stdin first, which a terminal would take for Ctrl-D.</summary>
    public static Result WaitUntouched(this Child child)
    {
        Eventually.True(() => child.HasExited, () => child.Output);
        return child.Wait();
    }

    /// <summary>Waits until a script has written its process id into a file.</summary>
    public static int ProcessIn(this Sandbox box, string file)
    {
        Eventually.True(() => File.Exists(box.PathOf(file)) && box.Read(file).EndsWith('\n'));
        return int.Parse(box.Read(file), CultureInfo.InvariantCulture);
    }

    public static string[] Lines(this string text) => text.Split('\n', StringSplitOptions.RemoveEmptyEntries);
}
