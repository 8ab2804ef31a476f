using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>A snapshot of the user and the groups of this process. It is used to switch back after a temporary change of user.</summary>
/// <param name="ParentDeathSignal">
/// The signal that the kernel sends to this process when its parent dies, or 0. It is part of the snapshot because any change of
/// user clears it.
/// </param>
internal sealed unsafe record ProcessCredentials(uint EffectiveUserId, uint EffectiveGroupId, uint[] GroupIds, int ParentDeathSignal)
{
    /// <summary>The value that tells <c>setresuid</c> and <c>setresgid</c> to leave an id as it is.</summary>
    public const uint UnchangedId = uint.MaxValue;

    /// <summary>Takes a snapshot of this process.</summary>
    public static ProcessCredentials Capture() => new(Libc.geteuid(), Libc.getegid(), ReadGroups(), ReadParentDeathSignal());

    /// <summary>Switches this process back to the snapshot.</summary>
    public void Restore()
    {
        // The user is restored first, because only the original user has the right to change the groups.
        _ = Libc.setresuid(UnchangedId, EffectiveUserId, UnchangedId);
        _ = Libc.setresgid(UnchangedId, EffectiveGroupId, UnchangedId);
        _ = TrySetGroups(GroupIds);
        Libc.prctl(Libc.PR_SET_PDEATHSIG, ParentDeathSignal);
    }

    /// <summary>Runs an action with another effective user id, and then switches back. The groups do not change.</summary>
    /// <returns>The action's result, or false if this process is not allowed to change its user.</returns>
    public static bool TryRunAsUser(uint userId, Func<bool> action)
    {
        var previousUserId = Libc.geteuid();
        var parentDeathSignal = ReadParentDeathSignal();

        var succeeded = false;
        var switchResult = Libc.setresuid(UnchangedId, userId, UnchangedId);
        if (switchResult == 0)
        {
            succeeded = action();
        }

        // Switch back, and set the parent death signal again, because the change of user has cleared it.
        _ = Libc.setresuid(UnchangedId, previousUserId, UnchangedId);
        Libc.prctl(Libc.PR_SET_PDEATHSIG, parentDeathSignal);
        return succeeded;
    }

    /// <summary>Returns the supplementary groups of this process.</summary>
    public static uint[] ReadGroups()
    {
        // Called without a buffer, getgroups only returns the number of groups.
        var capacity = Libc.getgroups(0, null);
        var groupIds = new uint[capacity];
        fixed (uint* buffer = groupIds)
        {
            var groupCount = Libc.getgroups(capacity, buffer);
            return groupIds[..groupCount];
        }
    }

    /// <summary>Replaces the supplementary groups of this process.</summary>
    /// <returns>Whether the kernel allowed the change.</returns>
    public static bool TrySetGroups(uint[] groupIds)
    {
        fixed (uint* buffer = groupIds)
        {
            return Libc.setgroups(groupIds.Length, buffer) == 0;
        }
    }

    private static int ReadParentDeathSignal()
    {
        int signal;
        Libc.prctl(Libc.PR_GET_PDEATHSIG, (nint)(&signal));
        return signal;
    }
}
