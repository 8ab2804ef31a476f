using System.Buffers.Text;
using System.Globalization;
using Serilog;
using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// All processes below this one, whatever group or session they have moved to. None can escape, because orphans are handed to a subreaper.
/// </summary>
internal sealed class ProcessTree
{
    private const int DoNotWait = 1,
        AlsoSuspended = 2;

    /// <summary>
    /// Children that this process had before it was dbwrap, such as a script's <c>tee</c>. They are not the application's.
    /// </summary>
    private readonly List<int> strangers = [];

    private readonly uint? likelyUser;
    private readonly ILogger log;
    private List<int> told = [];
    private Signal lastRefused;

    /// <param name="likelyUser">Whom the processes are taken to belong to where /proc does not say.</param>
    public ProcessTree(uint? likelyUser, ILogger log)
    {
        (this.likelyUser, this.log) = (likelyUser, log);
        Libc.prctl(Libc.PR_SET_CHILD_SUBREAPER, 1);
        while (Reap() is not null) { }

        strangers = HasChildren && IsVisible ? Find().ConvertAll(entry => entry.Id) : [];
    }

    public bool IsEmpty => !HasChildren || (strangers.Count > 0 && Find().Count == 0);

    /// <summary>/proc can belong to another PID namespace, whose numbers mean other processes here.</summary>
    private static bool IsVisible => new FileInfo("/proc/self").LinkTarget == Environment.ProcessId.ToString(CultureInfo.InvariantCulture);

    /// <summary>As of the last <see cref="Reap"/>.</summary>
    private bool HasChildren { get; set; }

    /// <summary>The only place where children are waited for.</summary>
    /// <returns>The next child that has ended or been suspended, with its wait status.</returns>
    public (int Id, int Status)? Reap()
    {
        var id = Libc.waitpid(-1, out var status, DoNotWait | AlsoSuspended);
        HasChildren = id >= 0;
        if (id > 0 && (status & 0xff) != 0x7f)
        {
            strangers.Remove(id);
        }

        return id > 0 ? (id, status) : null;
    }

    /// <param name="groups">Stand in for the tree where that cannot be read.</param>
    /// <param name="toldGroups">Those that have had the signal already.</param>
    public void Send(Signal signal, int[] groups, IReadOnlyList<int> toldGroups)
    {
        if (!IsVisible)
        {
            Array.ForEach(Environment.ProcessId == 1 ? [1] : groups, group => SendAndWake(-group, signal));
            return;
        }

        var all = Find();
        told = all.ConvertAll(entry => entry.Id);
        all.FindAll(entry => !toldGroups.Contains(entry.Group)).ForEach(entry => SendAndWake(entry.Id, signal));
    }

    /// <summary>
    /// Reaches what was started after <see cref="Send"/> and has since lost its parent. While the parent lives, such a process may
    /// be part of its cleaning up.
    /// </summary>
    public void SendToNewOrphans(Signal signal)
    {
        foreach (var orphan in IsVisible ? Find().FindAll(entry => entry.Parent == Environment.ProcessId && !told.Contains(entry.Id)) : [])
        {
            told.Add(orphan.Id);
            SendAndWake(orphan.Id, signal);
        }
    }

    /// <summary>A suspended process handles no signal until it is continued.</summary>
    public void SendAndWake(int id, Signal signal)
    {
        if (id != 0 && Kill(id, signal))
        {
            Kill(id, Signal.Continue);
        }
    }

    /// <summary>Without CAP_KILL even root may signal only its own user's processes, so it borrows the other's id for the call.</summary>
    /// <returns>False if that is not permitted either.</returns>
    public bool Kill(int id, Signal signal)
    {
        bool IsPermitted() => Libc.kill(id, (int)signal) == 0 || Libc.Errno != Libc.EPERM;
        uint? User() => (IsVisible ? FileStatus.Of(CString.Of($"/proc/{Math.Abs(id)}"), followLinks: true)?.Owner : null) ?? likelyUser;

        // The last try is for a process that has ended meanwhile, and so has no user.
        if (IsPermitted() || (User() is { } user && Account.TryAs(user, IsPermitted)) || IsPermitted())
        {
            return true;
        }

        if (signal != lastRefused)
        {
            lastRefused = signal;
            log.Error(
                "Cannot send signal {Signal} to process {Process}: that is not permitted, because it runs as another user.\n"
                    + "  Give dbwrap the capability CAP_KILL, or run both as the same user.",
                (int)signal,
                Math.Abs(id)
            );
        }

        return false;
    }

    private static unsafe Entry? ReadEntry(int id)
    {
        var bytes = stackalloc byte[256];
        fixed (byte* path = CString.Of($"/proc/{id}/stat\0"))
        {
            var descriptor = Libc.open(path, Libc.O_RDONLY | Libc.O_CLOEXEC);
            var line = new ReadOnlySpan<byte>(bytes, (int)Math.Max(0, Libc.read(descriptor, bytes, 256)));
            Libc.close(descriptor);

            // "id (name) state parent group …", where the name can hold anything.
            var fields = line.LastIndexOf((byte)')') is >= 0 and var end ? line[(end + ") S ".Length)..] : [];
            return
                Utf8Parser.TryParse(fields, out int parent, out var length)
                && Utf8Parser.TryParse(fields[(length + 1)..], out int group, out _)
                ? new Entry(id, parent, group)
                : null;
        }
    }

    private List<Entry> Find()
    {
        var all = new List<Entry>();
        foreach (var folder in Directory.EnumerateDirectories("/proc"))
        {
            if (int.TryParse(Path.GetFileName(folder.AsSpan()), out var id) && !strangers.Contains(id) && ReadEntry(id) is { } entry)
            {
                all.Add(entry);
            }
        }

        var found = all.FindAll(entry => entry.Parent == Environment.ProcessId);
        for (var i = 0; i < found.Count && found.Count <= all.Count; i++)
        {
            found.AddRange(all.FindAll(entry => entry.Parent == found[i].Id));
        }

        return found;
    }

    private sealed record Entry(int Id, int Parent, int Group);
}
