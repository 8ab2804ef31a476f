using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Wrapper.Cli.StatusPage;

/// <summary>A <c>HOST:PORT</c> to listen on.</summary>
/// <param name="Host">An address or a name. Empty means every address.</param>
internal sealed record ListenAddress(string Host, int Port)
{
    /// <summary>Null if the text is not of that form.</summary>
    public static ListenAddress? Parse(string text)
    {
        var colon = text.LastIndexOf(':');
        var digits = text.AsSpan(colon + 1);
        if (colon < 0 || !ushort.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var port) || port == 0)
        {
            return null;
        }

        return text[..colon] switch
        {
            "" or "*" => new ListenAddress("", port),
            ['[', .. var inner, ']'] => Uri.CheckHostName(inner) == UriHostNameType.IPv6 ? new ListenAddress(inner, port) : null,
            var host => Uri.CheckHostName(host) is UriHostNameType.Dns or UriHostNameType.IPv4 ? new ListenAddress(host, port) : null,
        };
    }

    /// <exception cref="SocketException">The name is unknown, or the address cannot be had.</exception>
    public Socket Listen()
    {
        var address = Resolve();
        var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            if (address.Equals(IPAddress.IPv6Any))
            {
                socket.DualMode = true;
            }

            socket.Bind(new IPEndPoint(address, Port));
            socket.Listen();
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    public override string ToString() => Host.Contains(':', StringComparison.Ordinal) ? $"[{Host}]:{Port}" : $"{Host}:{Port}";

    private IPAddress Resolve() =>
        Host switch
        {
            "" => Socket.OSSupportsIPv6 ? IPAddress.IPv6Any : IPAddress.Any,

            // An image built from scratch may have no hosts file.
            "localhost" => IPAddress.Loopback,
            _ when IPAddress.TryParse(Host, out var literal) => literal,
            _ => Dns.GetHostAddresses(Host).MinBy(address => address.AddressFamily != AddressFamily.InterNetwork)
                ?? throw new SocketException((int)SocketError.HostNotFound),
        };
}
