using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// Lets dbwrap execute its own file again, and pass instructions to the new process.
/// <para>
/// dbwrap executes itself for three purposes. As the supervisor, it starts and watches the application. As a launcher, it sets up a new
/// child of the supervisor, and then executes the child's program. As an internal command, it does a job for the supervisor, such as the
/// health check. The instructions can contain passwords, and any user can read a command line. So the instructions travel in environment
/// variables, encoded by <see cref="VariableEncoding"/>.
/// </para>
/// </summary>
public static unsafe class SelfExec
{
    /// <summary>The variable that contains the instructions (the "plan") for a supervisor or for a launcher.</summary>
    internal const string PlanVariable = "_DBWRAP_PLAN";

    /// <summary>The variable that contains the flags of an internal command.</summary>
    internal const string FlagsVariable = "_DBWRAP_FLAGS";

    private const string RunningExecutableLink = "/proc/self/exe";

    /// <summary>Whether this process is an internal command, which a supervisor has started.</summary>
    public static bool IsInternalCommand => Environment.GetEnvironmentVariable(FlagsVariable) is not null;

    /// <summary>
    /// The path of dbwrap's own file. The link in <c>/proc</c> is preferred, because it leads to the running file even after an
    /// upgrade has replaced that file on disk. The process that writes a plan and the process that reads it are then the same version.
    /// </summary>
    internal static string ExecutablePath => File.Exists(RunningExecutableLink) ? RunningExecutableLink : Environment.ProcessPath!;

    /// <summary>The name by which this process was called (<c>argv[0]</c>). The new process gets the same name.</summary>
    internal static byte[] ProgramName => StartupState.Arguments[0];

    /// <summary>
    /// In an internal command, restores the process's name and returns the flags that the supervisor has passed.
    /// In any other process, returns no flags.
    /// </summary>
    public static string[] ReceiveInternalFlags()
    {
        if (!IsInternalCommand)
        {
            return [];
        }

        RestoreProcessName();
        return VariableEncoding.Decode(FlagsVariable, reader => reader.ReadStrings());
    }

    /// <summary>Names this process "dbwrap". After an exec of <c>/proc/self/exe</c>, <c>ps</c> and systemd would call it "exe".</summary>
    public static void RestoreProcessName()
    {
        fixed (byte* name = "dbwrap\0"u8)
        {
            Libc.prctl(Libc.PR_SET_NAME, (nint)name);
        }
    }
}
