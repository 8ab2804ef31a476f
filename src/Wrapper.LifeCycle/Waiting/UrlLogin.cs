namespace Wrapper.LifeCycle.Waiting;

/// <summary>
/// The login in a URL of <c>--wait-for</c>. For example, <c>redis://app:p%40ss@cache</c> has the user <c>app</c> and the password
/// <c>p@ss</c>.
/// </summary>
/// <param name="User">The name of the user. It is empty if the URL names no user.</param>
/// <param name="Password">The password, or null if the URL's login has no colon.</param>
internal sealed record UrlLogin(string User, string? Password)
{
    public static UrlLogin Parse(Uri url)
    {
        var parts = url.UserInfo.Split(':', 2);
        var user = Uri.UnescapeDataString(parts[0]);
        var password = parts.Length > 1 ? Uri.UnescapeDataString(parts[1]) : null;
        return new UrlLogin(user, password);
    }
}
