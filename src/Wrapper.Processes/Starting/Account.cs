using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>The user that a program runs as.</summary>
public sealed unsafe record Account(string Name, uint User, uint Group, uint[] Groups, string Home)
{
    private const uint Unchanged = uint.MaxValue;

    private bool IsCurrent => Libc.geteuid() == User && Libc.getegid() == Group;

    /// <summary>Where the platform has switched to this user and chosen the groups, as OpenShift does, they stay.</summary>
    internal Account AsPlatformHasIt() =>
        User != 0 && Libc.geteuid() == User ? this with { Group = Libc.getegid(), Groups = CurrentGroups() } : this;

    /// <summary>Does something with this user's rights to files, and then takes the process's own back.</summary>
    /// <exception cref="UnauthorizedAccessException">This process may not change its user.</exception>
    public void Impersonate(Action action)
    {
        var (user, group, groups, deathSignal) = (Libc.geteuid(), Libc.getegid(), CurrentGroups(), DeathSignal());
        try
        {
            Switch(Unchanged, Unchanged);
            action();
        }
        finally
        {
            _ = Libc.setresuid(Unchanged, user, Unchanged);
            _ = Libc.setresgid(Unchanged, group, Unchanged);
            _ = SetGroups(groups);
            Libc.prctl(Libc.PR_SET_PDEATHSIG, deathSignal);
        }
    }

    /// <summary>Does something with another effective user id.</summary>
    /// <returns>False if that fails, or if this process may not change its user.</returns>
    internal static bool TryAs(uint user, Func<bool> action)
    {
        var (own, deathSignal) = (Libc.geteuid(), DeathSignal());
        var succeeded = Libc.setresuid(Unchanged, user, Unchanged) == 0 && action();
        _ = Libc.setresuid(Unchanged, own, Unchanged);
        Libc.prctl(Libc.PR_SET_PDEATHSIG, deathSignal);
        return succeeded;
    }

    /// <summary>Becomes this user for good.</summary>
    internal void Become()
    {
        OpenPipes();
        Switch(User, Group);
    }

    internal Variables Apply(Variables variables)
    {
        foreach (var name in (string[])["USER", "LOGNAME"])
        {
            variables = variables.Find(name) is null ? variables : variables.With(name, Name);
        }

        return variables.With("HOME", Home);
    }

    internal static Account Read(BinaryReader reader)
    {
        var account = new Account(
            reader.ReadString(),
            reader.ReadUInt32(),
            reader.ReadUInt32(),
            new uint[reader.ReadInt32()],
            reader.ReadString()
        );
        for (var i = 0; i < account.Groups.Length; i++)
        {
            account.Groups[i] = reader.ReadUInt32();
        }

        return account;
    }

    internal static void Write(Account account, BinaryWriter writer)
    {
        writer.Write(account.Name);
        writer.Write(account.User);
        writer.Write(account.Group);
        writer.Write(account.Groups.Length);
        writer.Write(account.Home);
        Array.ForEach(account.Groups, writer.Write);
    }

    /// <summary>
    /// Opening /dev/stdout opens the pipe anew, which only its maker may. A pipe without a name is out of any other process's reach.
    /// </summary>
    private static void OpenPipes()
    {
        const long NamelessPipes = 0x50495045;
        var system = stackalloc long[16];
        for (var descriptor = 0; descriptor <= 2; descriptor++)
        {
            if (Libc.fstatfs(descriptor, system) == 0 && system[0] == NamelessPipes)
            {
                Libc.fchmod(descriptor, 0b110_110_110);
            }
        }
    }

    /// <summary>What this process gets when its parent dies. Any change of user clears it.</summary>
    private static int DeathSignal()
    {
        int signal;
        Libc.prctl(Libc.PR_GET_PDEATHSIG, (nint)(&signal));
        return signal;
    }

    private static uint[] CurrentGroups()
    {
        var groups = new uint[Libc.getgroups(0, null)];
        fixed (uint* first = groups)
        {
            return groups[..Libc.getgroups(groups.Length, first)];
        }
    }

    private static bool SetGroups(uint[] groups)
    {
        fixed (uint* first = groups)
        {
            return Libc.setgroups(groups.Length, first) == 0;
        }
    }

    /// <summary>The user comes last, because it ends the right to change the rest.</summary>
    private void Switch(uint realUser, uint realGroup)
    {
        // An image that asks for its user must still start where the platform has already switched to that user.
        var groupsAreSet = SetGroups(Groups) || IsCurrent;
        if (!groupsAreSet || Libc.setresgid(realGroup, Group, realGroup) != 0 || Libc.setresuid(realUser, User, realUser) != 0)
        {
            throw new UnauthorizedAccessException($"Cannot switch from user {Libc.geteuid()} to {Name}: {Libc.Explain(Libc.Errno)}.");
        }
    }
}
