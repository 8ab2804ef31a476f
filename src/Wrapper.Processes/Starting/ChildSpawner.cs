using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>A child process that <see cref="ChildSpawner"/> has started.</summary>
/// <param name="ProcessId">The child's id, which is also the id of the child's new process group.</param>
/// <param name="HasExecFailed">Whether the child could not execute its program. Such a child logs the reason itself, and exits.</param>
internal sealed record SpawnedChild(int ProcessId, bool HasExecFailed);

/// <summary>
/// Starts a child process for the supervisor, which is the dbwrap process that starts and watches the application.
/// <para>
/// A C program would fork, set the child up (user, terminal, descriptors), and then exec. .NET code cannot run between a fork and
/// an exec. So the child starts as another dbwrap, <c>dbwrap __launch PROGRAM ARGUMENTS…</c>, in which <see cref="Launcher"/> does
/// the setup and the exec. The child inherits the supervisor's blocked signals, so no signal interrupts the setup.
/// </para>
/// </summary>
internal static unsafe class ChildSpawner
{
    private const int ExecResultTimeoutMilliseconds = 5000;

    /// <summary>The room that is reserved for a <c>posix_spawnattr_t</c>, in longs. The C library needs less.</summary>
    private const int SpawnAttributesLength = 64;

    /// <summary>Starts a program in a new process group, and waits until the child's exec has succeeded or failed.</summary>
    /// <param name="command">The program's name, followed by its arguments.</param>
    /// <exception cref="CannotStartException">No process could be created.</exception>
    public static SpawnedChild Spawn(byte[][] command, EnvironmentBlock environment, LaunchPlan plan)
    {
        // The child reports the result of its exec through this pipe, so the child has to inherit the write end.
        var pipe = stackalloc int[2];
        var pipeResult = Libc.pipe2(pipe, Libc.O_CLOEXEC);
        if (pipeResult != 0)
        {
            throw CreateSpawnError(Libc.Errno);
        }

        var readEnd = pipe[0];
        var writeEnd = pipe[1];
        Libc.KeepOnExec(writeEnd);

        var childPlan = plan with { ExecResultDescriptor = writeEnd };
        var childEnvironment = environment.With(SelfExec.PlanVariable, VariableEncoding.Encode(childPlan.Write));
        var errno = SpawnLauncher(command, childEnvironment, out var processId);

        // The reader sees end-of-file only when every copy of the write end is closed. So close this process's copy before waiting.
        Libc.close(writeEnd);
        var hasExecFailed = WaitForExecFailure(readEnd);
        Libc.close(readEnd);

        if (errno != 0)
        {
            throw CreateSpawnError(errno);
        }

        return new SpawnedChild(processId, hasExecFailed);
    }

    /// <summary>Starts <c>dbwrap __launch</c> with the command as its arguments. Returns the error number, or 0 on success.</summary>
    private static int SpawnLauncher(byte[][] command, EnvironmentBlock environment, out int processId)
    {
        var attributes = stackalloc long[SpawnAttributesLength];
        Libc.posix_spawnattr_init(attributes);
        Libc.posix_spawnattr_setflags(attributes, Libc.POSIX_SPAWN_SETPGROUP);

        byte[][] arguments = [SelfExec.ProgramName, CString.Encode(Launcher.CommandName), .. command];
        using var nativeArguments = new CStringArray(arguments);
        using var nativeEnvironment = new CStringArray(environment.Entries);
        fixed (byte* path = CString.AddTerminator(CString.Encode(SelfExec.ExecutablePath)))
        {
            return Libc.posix_spawn(out processId, path, fileActions: null, attributes, nativeArguments.Pointer, nativeEnvironment.Pointer);
        }
    }

    /// <summary>
    /// Returns true if the child writes a byte into the pipe. Returns false if the pipe closes, or if the wait times out.
    /// </summary>
    private static bool WaitForExecFailure(int readEnd)
    {
        var isReadable = Libc.WaitUntilReady(readEnd, Libc.POLLIN, ExecResultTimeoutMilliseconds);
        if (!isReadable)
        {
            return false;
        }

        byte failureMarker;
        var byteCount = Libc.read(readEnd, &failureMarker, count: 1);
        return byteCount == 1;
    }

    private static CannotStartException CreateSpawnError(int errno) =>
        new(
            notFound: false,
            $"Cannot start a process: {Libc.DescribeError(errno)}.",
            "Check the limits on processes, open files and memory."
        );
}
