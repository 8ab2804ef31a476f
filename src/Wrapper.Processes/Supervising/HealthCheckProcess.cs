using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// One run of <c>dbwrap health</c> in a child process. The parent is the supervisor: the dbwrap process that starts and watches the
/// application. The child's output says why a check has failed. The output goes to a file in memory and not to a pipe, so the supervisor
/// does not have to read anything while the child runs.
/// </summary>
internal sealed unsafe class HealthCheckProcess
{
    private const int MaxOutputLength = 1024;

    private readonly int outputDescriptor;

    private HealthCheckProcess(int processId, int outputDescriptor)
    {
        ProcessId = processId;
        this.outputDescriptor = outputDescriptor;
    }

    public int ProcessId { get; }

    /// <summary>Starts the health check command of <paramref name="plan"/>. Call this only if the plan has such a command.</summary>
    /// <exception cref="CannotStartException">No process could be created.</exception>
    public static HealthCheckProcess Start(SupervisorPlan plan)
    {
        // memfd_create creates the file in memory. If the call fails, it returns -1, which equals LaunchPlan.NoDescriptor. The child then
        // writes to the supervisor's output.
        int outputDescriptor;
        fixed (byte* name = "health\0"u8)
        {
            outputDescriptor = Libc.memfd_create(name, flags: 0);
        }

        try
        {
            var processId = AuxiliaryProcess.StartInternalCommand(plan.HealthCheck!, plan.SystemdSocketCount, outputDescriptor);

            // This child has inherited the descriptor. No later child should.
            Libc.CloseOnExec(outputDescriptor);
            return new HealthCheckProcess(processId, outputDescriptor);
        }
        catch (CannotStartException)
        {
            Libc.close(outputDescriptor);
            throw;
        }
    }

    /// <summary>Reads the result after the process has ended, and closes the output file.</summary>
    /// <returns>Null if the application is healthy. Otherwise the reason why it is not.</returns>
    public string? Finish(int exitCode)
    {
        var problem = exitCode == 0 ? null : DescribeFailure(exitCode);
        Libc.close(outputDescriptor);
        return problem;
    }

    /// <summary>Returns the reason from output such as <c>unhealthy: HTTP status 500</c>.</summary>
    private string DescribeFailure(int exitCode)
    {
        var output = ReadOutput().Trim();
        if (output.Length == 0)
        {
            return $"the check ended with code {exitCode}";
        }

        var hasPrefix = output.StartsWith(Supervisor.UnhealthyPrefix, StringComparison.Ordinal);
        return hasPrefix ? output[Supervisor.UnhealthyPrefix.Length..] : output;
    }

    private string ReadOutput()
    {
        var buffer = stackalloc byte[MaxOutputLength];
        var byteCount = Libc.pread(outputDescriptor, buffer, MaxOutputLength, offset: 0);
        if (byteCount <= 0)
        {
            return "";
        }

        return CString.Decode(new ReadOnlySpan<byte>(buffer, (int)byteCount));
    }
}
