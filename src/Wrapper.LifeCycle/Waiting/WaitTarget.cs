using System.Net;
using System.Net.Sockets;
using System.Text;
using Wrapper.Processes;

namespace Wrapper.LifeCycle.Waiting;

/// <summary>
/// One service or file that <c>--wait-for</c> names, such as <c>tcp://cache:6379</c>. Its probe checks whether it is ready. <see
/// cref="WaitTargetWaiter"/> repeats the probe until the target is ready.
/// </summary>
/// <param name="Name">The target as messages show it. The name leaves out the URL's login and query, which might contain secrets.</param>
/// <param name="Probe">Tries the target once. The result is null if the target is ready, and otherwise says why it is not.</param>
public sealed record WaitTarget(string Name, Func<CancellationToken, string?> Probe)
{
    private const string FilePrefix = "file://";
    private const string UnixSocketPrefix = "unix://";
    private const string MissingPathProblem = "it does not exist";

    /// <summary>The longest path, in bytes, that Linux accepts as the address of a Unix socket.</summary>
    private const int MaxSocketPathLength = 107;

    /// <summary>How long one probe is allowed to take.</summary>
    private static readonly TimeSpan ProbeTimeout = TimeSpan.FromSeconds(3);

    /// <summary>Creates a target that is ready when the database accepts a login and a query.</summary>
    public static WaitTarget ForDatabase(IDatabase database) => new(database.Description, stop => ProbeDatabase(database, stop));

    /// <summary>
    /// Parses a URL whose scheme is <c>file</c>, <c>unix</c>, <c>tcp</c>, <c>http</c>, <c>https</c>, <c>redis</c> or <c>rediss</c>.
    /// Examples are <c>file:///run/ready</c> and <c>http://search:9200/health</c>.
    /// </summary>
    /// <param name="secrets">Receives the URL's password, so that the log hides the password.</param>
    /// <returns>The target, or null if the text is not a valid URL of one of these kinds.</returns>
    public static WaitTarget? Parse(string text, SecretMasker secrets)
    {
        var filePath = ParseAbsolutePath(text, FilePrefix);
        if (filePath is not null)
        {
            return new WaitTarget(text, _ => ProbeFile(filePath));
        }

        var socketPath = ParseAbsolutePath(text, UnixSocketPrefix);
        if (socketPath is not null)
        {
            var isTooLong = Encoding.UTF8.GetByteCount(socketPath) > MaxSocketPathLength;
            return isTooLong ? null : new WaitTarget(text, stop => ProbeUnixSocket(socketPath, stop));
        }

        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Host.Length > 0)
        {
            return ParseNetworkUrl(url, secrets);
        }

        return null;
    }

    /// <summary>Extracts the path from a URL. For example, the path of <c>file:///run/my%20app</c> is <c>/run/my app</c>.</summary>
    /// <returns>The path, or null unless the text is the prefix followed by an absolute path. The path "/" alone is not accepted.</returns>
    private static string? ParseAbsolutePath(string text, string prefix)
    {
        if (!text.StartsWith(prefix, StringComparison.Ordinal))
        {
            return null;
        }

        var escapedPath = text[prefix.Length..];
        var isBelowRoot = escapedPath.StartsWith('/') && escapedPath != "/";
        return isBelowRoot ? Uri.UnescapeDataString(escapedPath) : null;
    }

    private static WaitTarget? ParseNetworkUrl(Uri url, SecretMasker secrets)
    {
        var login = UrlLogin.Parse(url);
        secrets.Add(login.Password);

        if (url.Scheme is "https" or "rediss")
        {
            // Let .NET trust the system's root certificates. .NET loads them only once, so this must happen before the process's first TLS
            // handshake. That handshake might be a database login, which is why the call cannot wait until the probe runs.
            OwnProcess.UseSystemRoots();
        }

        var name = $"{url.Scheme}://{url.Authority}{url.AbsolutePath.TrimEnd('/')}";
        var hasPort = url.Port > 0;
        return url.Scheme switch
        {
            "http" or "https" when hasPort => new WaitTarget(name, stop => HttpProbe.FindProblem(url, ProbeTimeout, stop)),
            "tcp" when hasPort => new WaitTarget(name, stop => ProbeTcpPort(url, stop)),
            "redis" or "rediss" => new WaitTarget(name, stop => RedisProbe.Check(url, login, ProbeTimeout, stop)),
            _ => null,
        };
    }

    private static string? ProbeDatabase(IDatabase database, CancellationToken stop)
    {
        try
        {
            var request = new ConnectRequest(DatabaseAccess.Read, ProbeTimeout);
            using var connection = database.Connect(request, stop);
            return null;
        }
        catch (DatabaseException error)
        {
            return error.Message;
        }
    }

    private static string? ProbeFile(string path)
    {
        var exists = File.Exists(path) || Directory.Exists(path);
        return exists ? null : MissingPathProblem;
    }

    private static string? ProbeUnixSocket(string path, CancellationToken stop)
    {
        if (!Path.Exists(path))
        {
            return MissingPathProblem;
        }

        return SocketProbe.Check(new UnixDomainSocketEndPoint(path), ProbeTimeout, conversation: null, stop);
    }

    private static string? ProbeTcpPort(Uri url, CancellationToken stop) =>
        SocketProbe.Check(new DnsEndPoint(url.IdnHost, url.Port), ProbeTimeout, conversation: null, stop);
}
