using System.Security.Cryptography;
using System.Text;

namespace Wrapper.Cli.StatusPage;

/// <summary>What each path answers. No request changes anything, so the method matters only for HEAD.</summary>
internal sealed class StatusRoutes(StatusReport report)
{
    private const string NotYet = "503 Service Unavailable\r\nRetry-After: 5";

    private readonly Lazy<string> template = new(ReadTemplate);

    /// <summary>Whether a browser or a script has asked for more than a probe's answer.</summary>
    public bool IsWatched { get; private set; }

    public byte[] Answer(string requestLine)
    {
        var (method, path) =
            requestLine.Split(' ') is [var verb, var target, ['H', 'T', 'T', 'P', '/', ..]]
            && Uri.TryCreate(new("http://dbwrap"), target, out var url)
                ? (verb, url.AbsolutePath)
                : default;
        var (head, type, text) = path switch
        {
            null => ("400 Bad Request", "text/plain", "bad request\n"),
            "/healthz" => ("200 OK", "text/plain", "alive\n"),
            "/readyz" => (NotYet, "text/plain", "not ready\n"),
            "/status.json" => ("200 OK", "application/json", report.ToJson() + "\n"),
            _ => Page(),
        };
        IsWatched |= type != "text/plain";
        return Encoding.UTF8.GetBytes(
            $"HTTP/1.1 {head}\r\nServer: dbwrap\r\nCache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\nConnection: close\r\n"
                + $"Content-Type: {type}; charset=utf-8\r\nContent-Length: {Encoding.UTF8.GetByteCount(text)}\r\n\r\n"
                + (method == "HEAD" ? "" : text)
        );
    }

    private static string ReadTemplate()
    {
        using var reader = new StreamReader(typeof(StatusRoutes).Assembly.GetManifestResourceStream("progress.html")!);
        return reader.ReadToEnd();
    }

    private (string Head, string Type, string Text) Page()
    {
        var nonce = RandomNumberGenerator.GetHexString(32);
        var policy = $"default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src 'self'; img-src data:";

        // The report goes in last, because names in it could look like placeholders.
        var page = template.Value.Replace("{{nonce}}", nonce, StringComparison.Ordinal);
        return (
            $"{NotYet}\r\nContent-Security-Policy: {policy}",
            "text/html",
            page.Replace("{{report}}", report.ToJson(), StringComparison.Ordinal)
        );
    }
}
