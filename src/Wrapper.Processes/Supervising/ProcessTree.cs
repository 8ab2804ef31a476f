using System.Diagnostics.CodeAnalysis;
using Serilog;
using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Finds and signals all descendants of the supervisor, and collects their exit codes ("reaps" them). The supervisor is this process, which
/// starts and watches the application. This class makes sure that the application leaves no process behind.
/// <para>
/// Process groups are not enough for this, because a process can move to a new group or session, as a daemon does. So the
/// supervisor makes itself a "subreaper": when a descendant loses its parent, the kernel makes the supervisor its new parent.
/// Every descendant therefore stays below the supervisor, and can be found by following the parent ids in <c>/proc</c>. For the same
/// reason, a supervisor that has no children has no descendants at all. Where <c>/proc</c> cannot be used, this class falls back to
/// signalling process groups.
/// </para>
/// </summary>
internal sealed class ProcessTree
{
    /// <summary>As the process id in <c>waitpid</c>, this means any child.</summary>
    private const int AnyChild = -1;

    /// <summary>As the target of <c>kill</c>, this means every process except PID 1 and the caller.</summary>
    private const int AllProcesses = -1;

    private readonly uint? applicationUserId;
    private readonly ILogger log;

    /// <summary>
    /// The children that this process had before it executed dbwrap. For example, a script starts <c>tee</c> and then runs <c>exec
    /// dbwrap</c>. These children do not belong to the application, so the supervisor neither signals them nor waits for them.
    /// </summary>
    private readonly List<int> preexistingProcessIds = [];

    /// <summary>
    /// The processes that the last <see cref="SignalAll"/> found, and those that <see cref="SignalNewOrphans"/> has added.
    /// </summary>
    private List<int> signalledProcessIds = [];

    /// <summary>Whether this process had any child at the last call of <see cref="TryReapChild"/>.</summary>
    private bool hasChildren;

    /// <summary>The last signal that could not be sent. It is remembered so that the same error is not logged again and again.</summary>
    private Signal? lastRefusedSignal;

    /// <param name="applicationUserId">
    /// The user that a process is assumed to run as, if the user cannot be read from <c>/proc</c>. Null if the application runs as the
    /// supervisor's own user.
    /// </param>
    public ProcessTree(uint? applicationUserId, ILogger log)
    {
        this.applicationUserId = applicationUserId;
        this.log = log;
        Libc.prctl(Libc.PR_SET_CHILD_SUBREAPER, 1);

        while (TryReapChild(out _))
        {
            // This child ended before the supervisor started, so its exit code is of no interest.
        }

        if (hasChildren && ProcFileSystem.IsUsable)
        {
            preexistingProcessIds = FindDescendants().ConvertAll(process => process.Id);
        }
    }

    /// <summary>Whether all descendants are gone. Call <see cref="TryReapChild"/> until it returns false before reading this.</summary>
    public bool IsEmpty
    {
        get
        {
            if (!hasChildren)
            {
                return true;
            }

            // There are children, but they might all be preexisting ones, which FindDescendants leaves out.
            var mayHaveOnlyPreexistingChildren = preexistingProcessIds.Count > 0;
            return mayHaveOnlyPreexistingChildren && FindDescendants().Count == 0;
        }
    }

    /// <summary>
    /// Collects the status of one child that has ended or has been suspended, without waiting.
    /// The kernel reports each status only once, so no other code in the supervisor is allowed to call <c>waitpid</c>.
    /// </summary>
    /// <returns>False if no child has anything to report.</returns>
    public bool TryReapChild([NotNullWhen(true)] out ChildStatus? child)
    {
        // waitpid returns a child's id, or 0 if no child has changed, or -1 if there are no children.
        var processId = Libc.waitpid(AnyChild, out var waitStatus, Libc.WNOHANG | Libc.WUNTRACED);
        hasChildren = processId >= 0;
        if (processId <= 0)
        {
            child = null;
            return false;
        }

        child = new ChildStatus(processId, waitStatus);
        if (!child.IsSuspended)
        {
            // The child has ended. Forget its id, because the kernel might reuse the id for a new process.
            preexistingProcessIds.Remove(processId);
        }

        return true;
    }

    /// <summary>Sends a signal to every descendant.</summary>
    /// <param name="fallbackGroupIds">The process groups to signal instead, if the descendants cannot be listed.</param>
    /// <param name="skippedGroupIds">The process groups whose members have already got the signal.</param>
    public void SignalAll(Signal signal, int[] fallbackGroupIds, IReadOnlyList<int> skippedGroupIds)
    {
        if (!ProcFileSystem.IsUsable)
        {
            SignalAllWithoutProc(signal, fallbackGroupIds);
            return;
        }

        var descendants = FindDescendants();
        signalledProcessIds = descendants.ConvertAll(process => process.Id);
        foreach (var process in descendants)
        {
            if (!skippedGroupIds.Contains(process.GroupId))
            {
                SignalProcessAndResume(process.Id, signal);
            }
        }
    }

    /// <summary>
    /// Sends a signal to each process that was started after <see cref="SignalAll"/> and has since lost its parent.
    /// A new process whose parent is still alive is left alone, because the parent might have started it in order to clean up.
    /// </summary>
    public void SignalNewOrphans(Signal signal)
    {
        if (!ProcFileSystem.IsUsable)
        {
            return;
        }

        foreach (var process in FindDescendants())
        {
            var wasAdoptedBySupervisor = process.ParentId == Environment.ProcessId;
            if (wasAdoptedBySupervisor && !signalledProcessIds.Contains(process.Id))
            {
                signalledProcessIds.Add(process.Id);
                SignalProcessAndResume(process.Id, signal);
            }
        }
    }

    public void SignalProcess(int processId, Signal signal) => TrySend(processId, signal);

    /// <summary>
    /// Sends a signal to a process, and resumes the process if it is suspended. An id of 0 means that there is no process.
    /// </summary>
    public void SignalProcessAndResume(int processId, Signal signal) => SendAndResume(target: processId, signal);

    /// <summary>Sends a signal to a process group, and resumes its suspended members. An id of 0 means that there is no group.</summary>
    public void SignalGroupAndResume(int groupId, Signal signal) => SendAndResume(target: -groupId, signal);

    private void SignalAllWithoutProc(Signal signal, int[] groupIds)
    {
        // As PID 1, the supervisor assumes that every other process of the container is its descendant.
        if (Environment.ProcessId == 1)
        {
            SendAndResume(AllProcesses, signal);
            return;
        }

        foreach (var groupId in groupIds)
        {
            SignalGroupAndResume(groupId, signal);
        }
    }

    /// <param name="target">As for <c>kill</c>: a process id, or a process group's id with a minus sign.</param>
    private void SendAndResume(int target, Signal signal)
    {
        // Callers pass 0 for "no process". The kill function would interpret 0 as the supervisor's own process group.
        if (target == 0)
        {
            return;
        }

        // A suspended process handles no signal until it is resumed.
        var wasSent = TrySend(target, signal);
        if (wasSent)
        {
            TrySend(target, Signal.Continue);
        }
    }

    /// <summary>Sends a signal. If that is not permitted, logs an error and returns false.</summary>
    private bool TrySend(int target, Signal signal)
    {
        if (TryKill(target, signal))
        {
            return true;
        }

        if (TryKillAsOwner(target, signal))
        {
            return true;
        }

        // TryKillAsOwner also fails if the process has just ended, because its user cannot be found then. That is not an error. So try once
        // more: TryKill returns true for a process that is gone.
        if (TryKill(target, signal))
        {
            return true;
        }

        LogRefusal(target, signal);
        return false;
    }

    /// <summary>
    /// Calls <c>kill</c>, and returns false only if the call is not permitted. A process that is gone counts as a success.
    /// </summary>
    private static bool TryKill(int target, Signal signal)
    {
        var result = Libc.kill(target, (int)signal);
        return result == 0 || Libc.Errno != Libc.EPERM;
    }

    /// <summary>
    /// Calls <c>kill</c> as the target's user. Without the capability CAP_KILL, even root can signal only root's processes.
    /// </summary>
    private bool TryKillAsOwner(int target, Signal signal)
    {
        var userId = ProcFileSystem.FindUserId(Math.Abs(target)) ?? applicationUserId;
        if (userId is null)
        {
            return false;
        }

        return ProcessCredentials.TryRunAsUser(userId.Value, () => TryKill(target, signal));
    }

    private void LogRefusal(int target, Signal signal)
    {
        if (signal == lastRefusedSignal)
        {
            return;
        }

        lastRefusedSignal = signal;
        log.Error(
            "Cannot send signal {Signal} to process {Process}: that is not permitted, because it runs as another user.\n"
                + "  Give dbwrap the capability CAP_KILL, or run both as the same user.",
            (int)signal,
            Math.Abs(target)
        );
    }

    /// <summary>Lists the children of this process, then their children, and so on. Preexisting processes are left out.</summary>
    private List<ProcessInfo> FindDescendants()
    {
        var processes = ProcFileSystem.ListProcesses();
        processes.RemoveAll(process => preexistingProcessIds.Contains(process.Id));

        // The list grows while the loop walks through it. /proc is not read at a single instant, so a reused id could make the parent ids
        // form a cycle. To avoid an endless loop, stop when there are more descendants than processes.
        var descendants = processes.FindAll(process => process.ParentId == Environment.ProcessId);
        for (var index = 0; index < descendants.Count && descendants.Count <= processes.Count; index++)
        {
            var parentId = descendants[index].Id;
            descendants.AddRange(processes.FindAll(process => process.ParentId == parentId));
        }

        return descendants;
    }
}
