using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Wrapper.Cli.StatusPage;

/// <summary>
/// The address on which dbwrap serves its progress page, as the user gives it in <c>--status-listen</c>.
/// Examples are <c>:3000</c>, <c>127.0.0.1:3000</c>, <c>[::1]:3000</c> and <c>localhost:3000</c>.
/// </summary>
/// <param name="Host">An IP address without brackets, or a host name. An empty text means every address of this machine.</param>
internal sealed record ListenAddress(string Host, int Port)
{
    private const string AllAddresses = "";

    /// <summary>Parses <c>HOST:PORT</c>. Returns null if the text does not have that form.</summary>
    public static ListenAddress? Parse(string text)
    {
        // An IPv6 address has colons too, so the port follows the last colon.
        var colonIndex = text.LastIndexOf(':');
        if (colonIndex < 0)
        {
            return null;
        }

        var portText = text[(colonIndex + 1)..];
        if (!ushort.TryParse(portText, NumberStyles.None, CultureInfo.InvariantCulture, out var port) || port == 0)
        {
            return null;
        }

        var host = ParseHost(text[..colonIndex]);
        return host is null ? null : new ListenAddress(host, port);
    }

    /// <summary>Opens a TCP socket that listens on this address.</summary>
    /// <exception cref="SocketException">The host name is unknown, or the address or the port is not available.</exception>
    public Socket Listen()
    {
        var address = ResolveHost();
        var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            if (address.Equals(IPAddress.IPv6Any))
            {
                // The socket then accepts IPv4 connections as well.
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

    /// <summary>Formats the address as <c>HOST:PORT</c>, with brackets around an IPv6 address.</summary>
    public override string ToString()
    {
        var isIPv6 = Host.Contains(':', StringComparison.Ordinal);
        return isIPv6 ? $"[{Host}]:{Port}" : $"{Host}:{Port}";
    }

    /// <summary>Returns the value for <see cref="Host"/>, or null if the text is not a valid host.</summary>
    private static string? ParseHost(string text)
    {
        if (text is "" or "*")
        {
            return AllAddresses;
        }

        if (text.StartsWith('[') && text.EndsWith(']'))
        {
            var textInBrackets = text[1..^1];
            return Uri.CheckHostName(textInBrackets) == UriHostNameType.IPv6 ? textInBrackets : null;
        }

        var hostType = Uri.CheckHostName(text);
        return hostType is UriHostNameType.Dns or UriHostNameType.IPv4 ? text : null;
    }

    private IPAddress ResolveHost()
    {
        if (Host == AllAddresses)
        {
            return Socket.OSSupportsIPv6 ? IPAddress.IPv6Any : IPAddress.Any;
        }

        // A minimal container image might have no /etc/hosts in which to look this name up.
        if (Host == "localhost")
        {
            return IPAddress.Loopback;
        }

        if (IPAddress.TryParse(Host, out var literalAddress))
        {
            return literalAddress;
        }

        var addresses = Dns.GetHostAddresses(Host);
        if (addresses.Length == 0)
        {
            throw new SocketException((int)SocketError.HostNotFound);
        }

        var firstIPv4Address = Array.Find(addresses, address => address.AddressFamily == AddressFamily.InterNetwork);
        return firstIPv4Address ?? addresses[0];
    }
}
