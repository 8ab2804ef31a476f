using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// The Unix user that a program runs as, for example the user that <c>--user</c> names. <see cref="UserAccountLookup"/> finds the
/// account for a name. The methods here switch this process to the account, either for one action or permanently.
/// </summary>
/// <param name="Name">The user's name, or the user id as text if the user has no entry in <c>/etc/passwd</c>.</param>
/// <param name="GroupId">The primary group.</param>
/// <param name="AllGroupIds">All groups of the user, for <c>setgroups</c>.</param>
public sealed record UserAccount(string Name, uint UserId, uint GroupId, uint[] AllGroupIds, string HomeDirectory)
{
    private bool IsCurrentUser => Libc.geteuid() == UserId && Libc.getegid() == GroupId;

    /// <summary>Runs an action with this user's permissions, and then switches the whole process back to its previous user.</summary>
    /// <exception cref="UnauthorizedAccessException">This process is not allowed to change its user.</exception>
    public void Impersonate(Action action)
    {
        var previousCredentials = ProcessCredentials.Capture();
        try
        {
            // Only the effective ids change. The real and the saved ids stay, and they give the process the right to switch back.
            SwitchIds(realUserId: ProcessCredentials.UnchangedId, realGroupId: ProcessCredentials.UnchangedId);
            action();
        }
        finally
        {
            previousCredentials.Restore();
        }
    }

    /// <summary>Switches this process to this user, with no way back. This is done just before a program is executed.</summary>
    /// <exception cref="UnauthorizedAccessException">This process is not allowed to change its user.</exception>
    internal void SwitchPermanently()
    {
        LetAnyUserReopenStandardPipes();
        SwitchIds(realUserId: UserId, realGroupId: GroupId);
    }

    /// <summary>
    /// Returns the environment with <c>HOME</c> set for this user. <c>USER</c> and <c>LOGNAME</c> get the user's name, but only if they
    /// already exist.
    /// </summary>
    internal EnvironmentBlock SetUserVariables(EnvironmentBlock environment)
    {
        string[] userNameVariables = ["USER", "LOGNAME"];
        foreach (var variableName in userNameVariables)
        {
            if (environment.Find(variableName) is not null)
            {
                environment = environment.With(variableName, Name);
            }
        }

        return environment.With("HOME", HomeDirectory);
    }

    /// <summary>Reads an account that <see cref="Write"/> wrote in another dbwrap process.</summary>
    internal static UserAccount Read(BinaryReader reader)
    {
        var name = reader.ReadString();
        var userId = reader.ReadUInt32();
        var groupId = reader.ReadUInt32();
        var groupCount = reader.ReadInt32();
        var homeDirectory = reader.ReadString();
        var allGroupIds = new uint[groupCount];
        for (var index = 0; index < groupCount; index++)
        {
            allGroupIds[index] = reader.ReadUInt32();
        }

        return new UserAccount(name, userId, groupId, allGroupIds, homeDirectory);
    }

    internal static void Write(BinaryWriter writer, UserAccount account)
    {
        writer.Write(account.Name);
        writer.Write(account.UserId);
        writer.Write(account.GroupId);
        writer.Write(account.AllGroupIds.Length);
        writer.Write(account.HomeDirectory);
        foreach (var groupId in account.AllGroupIds)
        {
            writer.Write(groupId);
        }
    }

    /// <summary>
    /// Gives all users permission to open the pipes on stdin, stdout and stderr. Many applications log to <c>/dev/stdout</c>. Opening that
    /// path opens the pipe again. By default, only the user who created the pipe is allowed to do that. The change is safe, because an
    /// anonymous pipe has no path by which an unrelated process could reach it.
    /// </summary>
    private static unsafe void LetAnyUserReopenStandardPipes()
    {
        // struct statfs is read as an array of longs. Its first field is the file system's type, PIPEFS_MAGIC for an anonymous pipe.
        const int FileSystemStatusLength = 16;
        const long PipeFileSystemType = 0x50495045;
        const uint ReadAndWriteForAll = 0b110_110_110;

        var fileSystemStatus = stackalloc long[FileSystemStatusLength];
        for (var descriptor = Libc.STDIN_FILENO; descriptor <= Libc.STDERR_FILENO; descriptor++)
        {
            var result = Libc.fstatfs(descriptor, fileSystemStatus);
            var isAnonymousPipe = result == 0 && fileSystemStatus[0] == PipeFileSystemType;
            if (isAnonymousPipe)
            {
                Libc.fchmod(descriptor, ReadAndWriteForAll);
            }
        }
    }

    /// <summary>Makes this account's ids the effective ids of the process, and sets the real and the saved ids to the arguments.</summary>
    private void SwitchIds(uint realUserId, uint realGroupId)
    {
        // Only root is allowed to set the groups. The failure is ignored if the process already runs as this user. For example, a container
        // image has "--user app" in its command, and Kubernetes already starts the container as "app".
        var areGroupsSet = ProcessCredentials.TrySetGroups(AllGroupIds);
        if (!areGroupsSet && !IsCurrentUser)
        {
            throw CreateSwitchError();
        }

        var groupResult = Libc.setresgid(realGroupId, effectiveId: GroupId, savedId: realGroupId);
        if (groupResult != 0)
        {
            throw CreateSwitchError();
        }

        // The user changes last, because the new user has no right to change the groups.
        var userResult = Libc.setresuid(realUserId, effectiveId: UserId, savedId: realUserId);
        if (userResult != 0)
        {
            throw CreateSwitchError();
        }
    }

    private UnauthorizedAccessException CreateSwitchError()
    {
        var reason = Libc.DescribeError(Libc.Errno);
        return new UnauthorizedAccessException($"Cannot switch from user {Libc.geteuid()} to {Name}: {reason}.");
    }
}
