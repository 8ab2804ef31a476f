using Wrapper.Processes.Starting;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// Defines the setting <c>--user</c>, and finds the Linux account that <c>--user</c> or a similar setting names.
/// A container often starts as root, and uses these settings to run the application with fewer rights.
/// </summary>
internal static class UserSettings
{
    public static readonly Setting User = new("user", "NAME[:GROUP]", "The Linux user that runs the application and the steps")
    {
        Topic = SettingTopic.Users,
        Details = "dbwrap must start as root to change the user. A --prepare step still runs as the user that started dbwrap.",
    };

    /// <summary>Finds the account that a setting names. Returns null if the setting has no value.</summary>
    /// <param name="userSetting">The setting to read. Null means <see cref="User"/>.</param>
    public static UserAccount? ReadAccount(Settings settings, Setting? userSetting = null)
    {
        var value = settings.Find(userSetting ?? User);
        if (value is null)
        {
            return null;
        }

        var userName = value.Values[^1];
        return FindAccount(userName, value.Origin, FindHomeOverride(settings));
    }

    /// <summary>
    /// Gets the HOME that the user set with <c>--env HOME=…</c>. That value wins over an account's home folder.
    /// Returns null if <c>--env</c> does not set HOME.
    /// </summary>
    public static string? FindHomeOverride(Settings settings)
    {
        var assignments = settings.CollectFromAllSources(EntrypointSettings.Env);
        var setsHome = assignments.Exists(assignment => assignment.Text.StartsWith("HOME=", StringComparison.Ordinal));

        // --env has already been applied to this process, so the variable contains the final value.
        return setsHome ? settings.ReadVariable("HOME") : null;
    }

    /// <summary>Finds an account, and checks that this process is allowed to switch to the account.</summary>
    /// <param name="name">A user's name or number, optionally followed by a colon and a group.</param>
    /// <param name="origin">Where the name was written, for error messages.</param>
    /// <param name="home">Replaces the account's home folder. Null keeps the account's home folder.</param>
    public static UserAccount FindAccount(string name, string origin, string? home = null)
    {
        try
        {
            var account = UserAccountLookup.Find(name);

            // Switch to the account and back without doing anything, so that missing rights are reported before any work starts.
            account.Impersonate(() => { });
            return account with { HomeDirectory = home ?? account.HomeDirectory };
        }
        catch (FormatException error)
        {
            throw new WrapperException(ExitCode.Usage, $"{origin} cannot be '{name}'.", error.Message);
        }
        catch (UnauthorizedAccessException error)
        {
            throw new WrapperException(ExitCode.Usage, error.Message, $"Start dbwrap as root, or leave {origin} out.");
        }
    }
}
