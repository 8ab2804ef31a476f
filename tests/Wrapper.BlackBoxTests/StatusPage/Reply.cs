using System.Globalization;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.StatusPage;

/// <summary>An HTTP answer, read off a plain socket so that a test controls every byte of the request.</summary>
public sealed record Reply(int Status, string Head, string Body)
{
    public JsonNode Json => JsonNode.Parse(Body)!;

    public static Reply Get(int port, string path, string address = "127.0.0.1", string host = "localhost") =>
        To($"GET {path} HTTP/1.1\r\nHost: {host}\r\n\r\n", port, address);

    public static Reply To(string request, int port, string address = "127.0.0.1")
    {
        using var client = new TcpClient(address, port) { ReceiveTimeout = (int)Eventually.Patience.TotalMilliseconds };
        using var reader = new StreamReader(client.GetStream());
        reader.BaseStream.Write(Encoding.UTF8.GetBytes(request));
        client.Client.Shutdown(SocketShutdown.Send);
        var parts = reader.ReadToEnd().Split("\r\n\r\n", 2);
        return new Reply(int.Parse(parts[0].Split(' ')[1], CultureInfo.InvariantCulture), parts[0], parts[1]);
    }
}
