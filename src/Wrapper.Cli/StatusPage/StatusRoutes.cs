using System.Security.Cryptography;
using System.Text;

namespace Wrapper.Cli.StatusPage;

/// <summary>
/// Builds the HTTP response for each path of the status server, which runs while dbwrap migrates. <c>/healthz</c> and <c>/readyz</c> answer
/// liveness and readiness probes, <c>/status.json</c> returns the progress as data, and every other path returns the progress page.
/// No request changes anything, so all methods get the same response, except that HEAD gets no body.
/// </summary>
internal sealed class StatusRoutes(StatusReport report)
{
    private const string PlainText = "text/plain";
    private const string ServiceUnavailable = "503 Service Unavailable";
    private const string RetryAfterHeader = "Retry-After: 5";
    private const int NonceLength = 32;

    private readonly Lazy<string> pageTemplate = new(ReadPageTemplate);

    /// <summary>Whether anyone has requested the page or <c>/status.json</c>. Requests from probes do not count.</summary>
    public bool HasBeenViewed { get; private set; }

    /// <summary>Returns the complete response, with its headers, to a request line such as <c>GET /healthz HTTP/1.1</c>.</summary>
    public byte[] BuildResponse(string requestLine)
    {
        var request = ParseRequestLine(requestLine);
        if (request is null)
        {
            return Serialize(new Response("400 Bad Request", PlainText, "bad request\n"), includeBody: true);
        }

        var response = Route(request.Path);
        return Serialize(response, includeBody: request.Method != "HEAD");
    }

    /// <summary>Returns null if the line is not a valid HTTP request line.</summary>
    private static Request? ParseRequestLine(string requestLine)
    {
        var parts = requestLine.Split(' ');
        if (parts.Length != 3)
        {
            return null;
        }

        var method = parts[0];
        var target = parts[1];
        var version = parts[2];
        if (!version.StartsWith("HTTP/", StringComparison.Ordinal))
        {
            return null;
        }

        // The target can have a query, or be a whole URL. Resolving it against any base address gives the path alone.
        var anyBaseAddress = new Uri("http://dbwrap");
        return Uri.TryCreate(anyBaseAddress, target, out var url) ? new Request(method, url.AbsolutePath) : null;
    }

    private Response Route(string path)
    {
        switch (path)
        {
            case "/healthz":
                return new Response("200 OK", PlainText, "alive\n");
            case "/readyz":
                // This server runs only before the application starts, so the answer is always "not ready".
                return new Response(ServiceUnavailable, PlainText, "not ready\n") { ExtraHeaders = [RetryAfterHeader] };
            case "/status.json":
                HasBeenViewed = true;
                return new Response("200 OK", "application/json", report.ToJson() + "\n");
            default:
                HasBeenViewed = true;
                return BuildPage();
        }
    }

    /// <summary>Builds the progress page. Its HTTP status is 503, because the real application is not up yet.</summary>
    private Response BuildPage()
    {
        // The nonce is a random value. The browser runs only the script and the style that have it, and loads nothing from elsewhere.
        var nonce = RandomNumberGenerator.GetHexString(NonceLength);
        var policy = $"default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src 'self'; img-src data:";

        // The report is inserted last. Otherwise a "{{nonce}}" inside the report would be replaced too.
        var page = pageTemplate.Value.Replace("{{nonce}}", nonce, StringComparison.Ordinal);
        page = page.Replace("{{report}}", report.ToJson(), StringComparison.Ordinal);

        string[] extraHeaders = [RetryAfterHeader, $"Content-Security-Policy: {policy}"];
        return new Response(ServiceUnavailable, "text/html", page) { ExtraHeaders = extraHeaders };
    }

    private static string ReadPageTemplate()
    {
        var resource = typeof(StatusRoutes).Assembly.GetManifestResourceStream("progress.html")!;
        using var reader = new StreamReader(resource);
        return reader.ReadToEnd();
    }

    private static byte[] Serialize(Response response, bool includeBody)
    {
        // dbwrap's own health check uses the Server header to see that the answer comes from this server and not from the application.
        string[] headerLines =
        [
            $"HTTP/1.1 {response.Status}",
            .. response.ExtraHeaders,
            "Server: dbwrap",
            "Cache-Control: no-store",
            "X-Content-Type-Options: nosniff",
            "Connection: close",
            $"Content-Type: {response.ContentType}; charset=utf-8",
            $"Content-Length: {Encoding.UTF8.GetByteCount(response.Body)}",
        ];
        var headers = string.Join("\r\n", headerLines);
        var body = includeBody ? response.Body : "";
        return Encoding.UTF8.GetBytes($"{headers}\r\n\r\n{body}");
    }

    private sealed record Request(string Method, string Path);

    /// <param name="Status">The status code with its text, such as <c>200 OK</c>.</param>
    private sealed record Response(string Status, string ContentType, string Body)
    {
        /// <summary>The header lines that this response has in addition to those that all responses have.</summary>
        public string[] ExtraHeaders { get; init; } = [];
    }
}
