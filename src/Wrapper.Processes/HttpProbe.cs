using System.Globalization;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Text;

namespace Wrapper.Processes;

/// <summary>
/// Asks a URL for its status code and nothing else. It uses no proxy and follows no redirect, so it reaches only the host that was
/// named. HttpClient would add megabytes to the file for this one line of the protocol.
/// </summary>
public static class HttpProbe
{
    private const int LongestLine = 8192;

    /// <returns>Null if the status is 200 to 399; otherwise what went wrong, without the URL.</returns>
    public static string? Check(Uri url, TimeSpan timeout, CancellationToken stop)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
        limit.CancelAfter(timeout == TimeSpan.Zero ? Timeout.InfiniteTimeSpan : timeout);
        try
        {
            return Ask(url, limit.Token).WaitAsync(limit.Token).GetAwaiter().GetResult() switch
            {
                null => "the answer is not HTTP",
                >= 200 and < 400 => null,
                var status => $"HTTP status {status}",
            };
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            return "no answer in time";
        }
        catch (Exception error) when (error is SocketException or IOException or AuthenticationException)
        {
            return error.GetBaseException().Message.TrimEnd('.');
        }
    }

    private static async Task<int?> Ask(Uri url, CancellationToken limit)
    {
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(url.IdnHost, url.Port, limit);
        await using var plain = new NetworkStream(socket);
        await using var stream = url.Scheme == Uri.UriSchemeHttps ? await Secure(plain, url, limit) : (Stream)plain;
        await stream.WriteAsync(Encoding.UTF8.GetBytes(Request(url)), limit);

        await using var answer = new BufferedStream(stream);
        while (Status(await ReadLine(answer, limit)) is { } status)
        {
            // The rest of the head is read too, so that the server does not log a broken connection for every probe.
            while (await ReadLine(answer, limit) is not "") { }

            if (status >= 200)
            {
                return status;
            }
        }

        return null;
    }

    /// <summary>A certificate names the public host, so on loopback it cannot match, and there is no network to distrust.</summary>
    private static async Task<SslStream> Secure(Stream plain, Uri url, CancellationToken limit)
    {
        var secure = new SslStream(plain, leaveInnerStreamOpen: true, (_, _, _, errors) =>
            errors == SslPolicyErrors.None || url.IsLoopback
        );
        await secure.AuthenticateAsClientAsync(new SslClientAuthenticationOptions { TargetHost = url.IdnHost }, limit);
        return secure;
    }

    private static string Request(Uri url)
    {
        var host = (url.HostNameType == UriHostNameType.IPv6 ? url.Host : url.IdnHost) + (url.IsDefaultPort ? "" : $":{url.Port}");
        var login = Encoding.UTF8.GetBytes(Uri.UnescapeDataString(url.UserInfo.Contains(':') ? url.UserInfo : url.UserInfo + ":"));
        var authorization = url.UserInfo.Length > 0 ? $"Authorization: Basic {Convert.ToBase64String(login)}\r\n" : "";
        return $"GET {url.PathAndQuery} HTTP/1.1\r\nHost: {host}\r\n"
            + $"User-Agent: dbwrap\r\nAccept: */*\r\n{authorization}Connection: close\r\n\r\n";
    }

    private static int? Status(string line) =>
        line.Split(' ') is [var protocol, { Length: 3 } code, ..]
        && protocol.StartsWith("HTTP/", StringComparison.Ordinal)
        && int.TryParse(code, NumberStyles.None, CultureInfo.InvariantCulture, out var status)
            ? status
            : null;

    /// <returns>Empty at the end of the stream too.</returns>
    private static async Task<string> ReadLine(Stream stream, CancellationToken limit)
    {
        var (line, next) = (new StringBuilder(), new byte[1]);
        while (line.Length < LongestLine && await stream.ReadAsync(next, limit) == 1 && next[0] != '\n')
        {
            line.Append((char)next[0]);
        }

        return line.ToString().TrimEnd('\r');
    }
}
