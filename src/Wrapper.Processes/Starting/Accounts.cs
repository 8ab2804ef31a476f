using System.Globalization;

namespace Wrapper.Processes.Starting;

/// <summary>Reads the account files itself, because a static program cannot use the host's NSS modules.</summary>
public static class Accounts
{
    /// <exception cref="FormatException">There is no such user or group.</exception>
    public static Account Find(string userAndGroup) =>
        Find(userAndGroup, ReadLines("/etc/passwd"), ReadLines("/etc/group")) is var account && userAndGroup.Contains(':')
            ? account
            : account.AsPlatformHasIt();

    internal static Account Find(string userAndGroup, string[] passwdLines, string[] groupLines)
    {
        var (userName, groupName) = userAndGroup.Split(':') switch
        {
            [{ Length: > 0 } user] => (user, null),
            [{ Length: > 0 } user, { Length: > 0 } group] => (user, (string?)group),
            _ => throw new FormatException("Write NAME or NAME:GROUP, with names or numbers."),
        };
        var groups = Entries(groupLines, fields: 4);
        var entry = Lookup(Entries(passwdLines, fields: 6).FindAll(user => Id(user[3]) is not null), userName);
        var userId = Id(entry?[2] ?? userName)
            ?? throw new FormatException($"/etc/passwd has no user {userName}. Add it, or give its number.");
        var (name, home) = (entry?[0] ?? userName, entry?[5] is { Length: > 0 } folder ? folder : "/");
        if (groupName is not null)
        {
            var only = Id(Lookup(groups, groupName)?[2] ?? groupName)
                ?? throw new FormatException($"/etc/group has no group {groupName}. Add it, or give its number.");
            return new Account(name, userId, only, [only], home);
        }

        // A number without an entry gets the group of the same number, and never root's.
        var primary = Id(entry?[3]) ?? userId;
        var others = groups.Where(group => group[3].Split(',').Contains(name)).Select(group => Id(group[2])!.Value);
        return new Account(name, userId, primary, [.. others.Prepend(primary).Distinct()], home);
    }

    private static string[] ReadLines(string path) => File.Exists(path) ? File.ReadAllLines(path) : [];

    private static List<string[]> Entries(string[] lines, int fields) =>
        [
            .. lines
                .Where(line => !line.StartsWith('#'))
                .Select(line => line.Split(':'))
                .Where(entry => entry.Length >= fields && Id(entry[2]) is not null),
        ];

    private static string[]? Lookup(List<string[]> entries, string nameOrId) =>
        entries.Find(entry => Id(nameOrId) is { } id ? Id(entry[2]) == id : entry[0] == nameOrId);

    /// <summary>The highest number is no id: it tells the kernel to leave the user as it is.</summary>
    private static uint? Id(string? text) =>
        uint.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var id) && id != uint.MaxValue ? id : null;
}
