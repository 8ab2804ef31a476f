using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Text;
using Wrapper.Processes;

namespace Wrapper.LifeCycle.Waiting;

/// <summary>A target of <c>--wait-for</c>.</summary>
/// <param name="Name">Without the login and the query, which may hold secrets.</param>
/// <param name="Probe">Gives null once it is ready, and otherwise why not.</param>
public sealed record WaitTarget(string Name, Func<CancellationToken, string?> Probe)
{
    private const int RedisPort = 6379;
    private const int LongestSocketPath = 107;

    private static readonly TimeSpan AttemptTimeout = TimeSpan.FromSeconds(3);

    /// <summary>Ready when it accepts a login and a query.</summary>
    public static WaitTarget Of(IDatabase database) =>
        new(database.Description, stop =>
        {
            try
            {
                database.Connect(new ConnectRequest(DatabaseAccess.Read, AttemptTimeout), stop).Dispose();
                return null;
            }
            catch (DatabaseException error)
            {
                return error.Message;
            }
        });

    /// <returns>Null if it is none of these kinds.</returns>
    public static WaitTarget? Parse(string text, SecretMasker secrets)
    {
        if (text.Split("://", 2) is [var kind and ("unix" or "file"), ['/', _, ..] written])
        {
            var path = Uri.UnescapeDataString(written);
            return kind == "file" ? new(text, _ => File.Exists(path) || Directory.Exists(path) ? null : "it does not exist")
                : Encoding.UTF8.GetByteCount(path) > LongestSocketPath ? null
                : new(text, stop => Path.Exists(path) ? Connect(new UnixDomainSocketEndPoint(path), null, stop) : "it does not exist");
        }

        if (!Uri.TryCreate(text, UriKind.Absolute, out var url) || url.Host.Length == 0)
        {
            return null;
        }

        var name = $"{url.Scheme}://{url.Authority}{url.AbsolutePath.TrimEnd('/')}";
        var login = Array.ConvertAll(url.UserInfo.Split(':', 2), Uri.UnescapeDataString);
        secrets.Add(login.Length > 1 ? login[1] : null);
        if (url.Scheme is "https" or "rediss")
        {
            OwnProcess.UseSystemRoots();
        }

        return url switch
        {
            { Scheme: "http" or "https", Port: > 0 } => new(name, stop => HttpProbe.Check(url, AttemptTimeout, stop)),
            { Scheme: "tcp", Port: > 0 } => new(name, stop => Connect(new DnsEndPoint(url.IdnHost, url.Port), null, stop)),
            { Scheme: "redis" or "rediss" } => new(name, stop =>
                Connect(new DnsEndPoint(url.IdnHost, url.Port > 0 ? url.Port : RedisPort), (to, limit) => Ping(to, url, login, limit), stop)
            ),
            _ => null,
        };
    }

    private static string? Connect(EndPoint address, Func<Stream, CancellationToken, Task<string?>>? talk, CancellationToken stop)
    {
        using var socket =
            address is DnsEndPoint
                ? new Socket(SocketType.Stream, ProtocolType.Tcp)
                : new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
        limit.CancelAfter(AttemptTimeout);
        try
        {
            socket.ConnectAsync(address, limit.Token).AsTask().GetAwaiter().GetResult();
            return talk?.Invoke(new NetworkStream(socket), limit.Token).GetAwaiter().GetResult();
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.ProtocolType)
        {
            // Someone is there, and takes datagrams.
            return null;
        }
        catch (Exception error) when (error is SocketException or IOException or AuthenticationException)
        {
            return error.Message;
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            return "no answer in time";
        }
    }

    private static async Task<string?> Ping(Stream plain, Uri url, string[] login, CancellationToken limit)
    {
        await using var stream = url.Scheme == "rediss" ? new SslStream(plain) : plain;
        if (stream is SslStream secure)
        {
            await secure.AuthenticateAsClientAsync(new SslClientAuthenticationOptions { TargetHost = url.IdnHost }, limit);
        }

        using var reader = new StreamReader(stream);
        var refusal = login is [_, _] && await Send(["AUTH", .. login.Where(part => part != "")]) is var reply and not "+OK" ? reply : null;
        return await Send("PING") is var answer and not "+PONG" ? $"it answers {(refusal ?? answer).TrimStart('-')}" : null;

        async Task<string> Send(params string[] words)
        {
            var parts = words.Select(word => $"${Encoding.UTF8.GetByteCount(word)}\r\n{word}\r\n");
            await stream.WriteAsync(Encoding.UTF8.GetBytes($"*{words.Length}\r\n{string.Concat(parts)}"), limit);
            return await reader.ReadLineAsync(limit) is { } line ? line[..Math.Min(line.Length, 200)] : "nothing";
        }
    }
}
