using System.Net;
using System.Net.Security;
using System.Text;

namespace Wrapper.LifeCycle.Waiting;

/// <summary>
/// Checks whether a Redis server is ready, for <c>--wait-for</c>. The check sends <c>PING</c>. An open port is not enough, because Redis
/// accepts connections while it is still loading its data.
/// </summary>
internal static class RedisProbe
{
    private const int DefaultPort = 6379;

    /// <summary>How many characters of a reply are kept. The port might belong to another service, which could send anything.</summary>
    private const int MaxReplyLength = 200;

    /// <summary>Connects once, logs in if the URL has a password, and sends <c>PING</c>.</summary>
    /// <param name="url">A <c>redis://</c> URL, or a <c>rediss://</c> URL for a connection with TLS.</param>
    /// <returns>Null if the server is ready. Otherwise, the reason why it is not.</returns>
    public static string? Check(Uri url, UrlLogin login, TimeSpan timeout, CancellationToken stop)
    {
        var port = url.Port > 0 ? url.Port : DefaultPort;
        var address = new DnsEndPoint(url.IdnHost, port);
        return SocketProbe.Check(address, timeout, (stream, cancellation) => PingAsync(stream, url, login, cancellation), stop);
    }

    private static async Task<string?> PingAsync(Stream plainStream, Uri url, UrlLogin login, CancellationToken cancellation)
    {
        await using var stream = url.Scheme == "rediss" ? new SslStream(plainStream) : plainStream;
        if (stream is SslStream tlsStream)
        {
            var tlsOptions = new SslClientAuthenticationOptions { TargetHost = url.IdnHost };
            await tlsStream.AuthenticateAsClientAsync(tlsOptions, cancellation);
        }

        using var reader = new StreamReader(stream);
        var loginError = await LogInAsync(stream, reader, login, cancellation);

        // A server without a password refuses the login and still answers PING. So a refused login is reported only if PING fails.
        var pingReply = await SendAsync(stream, reader, ["PING"], cancellation);
        if (pingReply == "+PONG")
        {
            return null;
        }

        // Redis marks an error with a leading minus sign, as in "-LOADING Redis is loading the dataset in memory".
        var error = loginError ?? pingReply;
        return $"it answers {error.TrimStart('-')}";
    }

    /// <summary>Sends <c>AUTH</c> if the login has a password.</summary>
    /// <returns>The server's reply if the server refused the login, and otherwise null.</returns>
    private static async Task<string?> LogInAsync(Stream stream, StreamReader reader, UrlLogin login, CancellationToken cancellation)
    {
        if (login.Password is null)
        {
            return null;
        }

        // A URL such as redis://:secret@cache has no user. The command is then "AUTH secret".
        var command = new List<string> { "AUTH", login.User, login.Password };
        command.RemoveAll(word => word.Length == 0);

        var reply = await SendAsync(stream, reader, command, cancellation);
        return reply == "+OK" ? null : reply;
    }

    /// <summary>
    /// Sends a command, and returns the first line of the reply. Returns the word "nothing" if the server closes the connection.
    /// </summary>
    private static async Task<string> SendAsync(Stream stream, StreamReader reader, List<string> words, CancellationToken cancellation)
    {
        await stream.WriteAsync(EncodeCommand(words), cancellation);
        var reply = await reader.ReadLineAsync(cancellation);
        if (reply is null)
        {
            return "nothing";
        }

        return reply.Length > MaxReplyLength ? reply[..MaxReplyLength] : reply;
    }

    /// <summary>
    /// Encodes a command in Redis's protocol: the number of words, and then each word after its length in bytes. For example,
    /// <c>PING</c> becomes <c>*1\r\n$4\r\nPING\r\n</c>.
    /// </summary>
    private static byte[] EncodeCommand(List<string> words)
    {
        var encodedWords = words.Select(word => $"${Encoding.UTF8.GetByteCount(word)}\r\n{word}\r\n");
        return Encoding.UTF8.GetBytes($"*{words.Count}\r\n{string.Concat(encodedWords)}");
    }
}
