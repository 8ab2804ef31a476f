using System.Globalization;
using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// Finds the account for a value of <c>--user</c>, such as <c>app</c>, <c>app:staff</c> or <c>1000:50</c>.
/// This class parses <c>/etc/passwd</c> and <c>/etc/group</c> itself, because a statically linked program cannot load the modules
/// (NSS) through which the C library looks up users.
/// </summary>
public static class UserAccountLookup
{
    private const uint RootUserId = 0;

    /// <summary>Finds the account for <c>USER</c> or <c>USER:GROUP</c>, where each part is a name or a number.</summary>
    /// <exception cref="FormatException">The text has another form, or there is no such user or group.</exception>
    public static UserAccount Find(string userAndGroup)
    {
        var account = Find(userAndGroup, ReadLinesIfPresent("/etc/passwd"), ReadLinesIfPresent("/etc/group"));

        // Some platforms, such as OpenShift, start the container as this user already, with groups of their own choice. The account keeps
        // those groups, unless userAndGroup names a group.
        var namesGroup = userAndGroup.Contains(':');
        var isAlreadyThisUser = account.UserId != RootUserId && account.UserId == Libc.geteuid();
        if (isAlreadyThisUser && !namesGroup)
        {
            return account with { GroupId = Libc.getegid(), AllGroupIds = ProcessCredentials.ReadGroups() };
        }

        return account;
    }

    /// <summary>Finds the account in the given lines of <c>/etc/passwd</c> and <c>/etc/group</c>.</summary>
    internal static UserAccount Find(string userAndGroup, string[] passwdLines, string[] groupLines)
    {
        var parts = userAndGroup.Split(':');
        if (parts.Length > 2 || parts.Contains(""))
        {
            throw new FormatException("Write NAME or NAME:GROUP, with names or numbers.");
        }

        var user = FindUser(ParseUsers(passwdLines), parts[0]);
        var homeDirectory = user.HomeDirectory.Length > 0 ? user.HomeDirectory : "/";
        var groups = ParseGroups(groupLines);
        if (parts.Length == 2)
        {
            // With USER:GROUP, that group is the account's only group. The user's other groups in /etc/group are not added.
            var groupId = FindGroupId(groups, parts[1]);
            return new UserAccount(user.Name, user.Id, groupId, [groupId], homeDirectory);
        }

        return new UserAccount(user.Name, user.Id, user.PrimaryGroupId, ListGroupIds(user, groups), homeDirectory);
    }

    private static UserEntry FindUser(List<UserEntry> users, string nameOrId)
    {
        var userId = ParseId(nameOrId);
        if (userId is not null)
        {
            // A user that is given as a number needs no line in /etc/passwd. Without such a line, the user gets the group with the same
            // number, so that it never ends up in root's group.
            var defaultEntry = new UserEntry(nameOrId, userId.Value, PrimaryGroupId: userId.Value, HomeDirectory: "");
            return users.Find(user => user.Id == userId) ?? defaultEntry;
        }

        var namedUser = users.Find(user => user.Name == nameOrId);
        if (namedUser is null)
        {
            throw new FormatException($"/etc/passwd has no user {nameOrId}. Add it, or give its number.");
        }

        return namedUser;
    }

    private static uint FindGroupId(List<GroupEntry> groups, string nameOrId)
    {
        var groupId = ParseId(nameOrId);
        if (groupId is not null)
        {
            return groupId.Value;
        }

        var namedGroup = groups.Find(group => group.Name == nameOrId);
        if (namedGroup is null)
        {
            throw new FormatException($"/etc/group has no group {nameOrId}. Add it, or give its number.");
        }

        return namedGroup.Id;
    }

    /// <summary>Lists the user's primary group, followed by each other group that has the user as a member.</summary>
    private static uint[] ListGroupIds(UserEntry user, List<GroupEntry> groups)
    {
        List<uint> groupIds = [user.PrimaryGroupId];
        foreach (var group in groups)
        {
            if (group.MemberNames.Contains(user.Name) && !groupIds.Contains(group.Id))
            {
                groupIds.Add(group.Id);
            }
        }

        return [.. groupIds];
    }

    private static string[] ReadLinesIfPresent(string path) => File.Exists(path) ? File.ReadAllLines(path) : [];

    /// <summary>Parses lines such as <c>app:x:1000:100:Comment:/srv/app:/bin/sh</c>, and skips malformed lines.</summary>
    private static List<UserEntry> ParseUsers(string[] passwdLines)
    {
        var users = new List<UserEntry>();
        foreach (var fields in SplitIntoFields(passwdLines, minFieldCount: 6))
        {
            var userId = ParseId(fields[2]);
            var primaryGroupId = ParseId(fields[3]);
            if (userId is not null && primaryGroupId is not null)
            {
                users.Add(new UserEntry(Name: fields[0], userId.Value, primaryGroupId.Value, HomeDirectory: fields[5]));
            }
        }

        return users;
    }

    /// <summary>Parses lines such as <c>ssl:x:110:nginx,app</c>, and skips malformed lines.</summary>
    private static List<GroupEntry> ParseGroups(string[] groupLines)
    {
        var groups = new List<GroupEntry>();
        foreach (var fields in SplitIntoFields(groupLines, minFieldCount: 4))
        {
            var groupId = ParseId(fields[2]);
            if (groupId is not null)
            {
                groups.Add(new GroupEntry(Name: fields[0], groupId.Value, MemberNames: fields[3].Split(',')));
            }
        }

        return groups;
    }

    /// <summary>Splits each line at its colons. Comments, and lines with too few fields, are left out.</summary>
    private static IEnumerable<string[]> SplitIntoFields(string[] lines, int minFieldCount)
    {
        foreach (var line in lines)
        {
            var fields = line.Split(':');
            if (!line.StartsWith('#') && fields.Length >= minFieldCount)
            {
                yield return fields;
            }
        }
    }

    /// <summary>Parses a user id or a group id. Returns null if the text is not a valid id.</summary>
    private static uint? ParseId(string text)
    {
        if (!uint.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var id))
        {
            return null;
        }

        // The highest number (4294967295) tells the kernel to leave the user unchanged. Accepting it would let the program keep running as
        // root.
        return id == ProcessCredentials.UnchangedId ? null : id;
    }

    private sealed record UserEntry(string Name, uint Id, uint PrimaryGroupId, string HomeDirectory);

    private sealed record GroupEntry(string Name, uint Id, string[] MemberNames);
}
