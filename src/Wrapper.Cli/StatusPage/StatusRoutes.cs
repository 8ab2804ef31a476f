using System.Net;
using System.Security.Cryptography;
using System.Text;

namespace Wrapper.Cli.StatusPage;

/// <summary>What each path answers. No request changes anything, so the method matters only for HEAD.</summary>
internal sealed class StatusRoutes(StatusReport report)
{
    private const string RetryAfterSeconds = "5";

    private readonly Lazy<string> template = new(ReadTemplate);

    /// <summary>Whether a browser or a script has asked for more than a probe's answer.</summary>
    public bool IsWatched { get; private set; }

    public async Task Answer(HttpListenerContext exchange)
    {
        using var response = exchange.Response;

        // The default is 200, and a fault below must not pass for readiness.
        response.StatusCode = (int)HttpStatusCode.ServiceUnavailable;
        var (status, type, text) = exchange.Request.Url?.AbsolutePath switch
        {
            "/healthz" => (HttpStatusCode.OK, "text/plain", "alive\n"),
            "/readyz" => (HttpStatusCode.ServiceUnavailable, "text/plain", "not ready\n"),
            "/status.json" => (HttpStatusCode.OK, "application/json", report.ToJson() + "\n"),
            _ => (HttpStatusCode.ServiceUnavailable, "text/html", Page(response.Headers)),
        };
        IsWatched |= type != "text/plain";
        var body = Encoding.UTF8.GetBytes(text);
        (response.StatusCode, response.ContentType, response.ContentLength64) = ((int)status, $"{type}; charset=utf-8", body.Length);
        response.KeepAlive = false;
        response.Headers["Server"] = "dbwrap";
        response.Headers["Cache-Control"] = "no-store";
        response.Headers["X-Content-Type-Options"] = "nosniff";
        if (status == HttpStatusCode.ServiceUnavailable)
        {
            response.Headers["Retry-After"] = RetryAfterSeconds;
        }

        if (exchange.Request.HttpMethod != "HEAD")
        {
            await response.OutputStream.WriteAsync(body);
        }
    }

    private static string ReadTemplate()
    {
        using var reader = new StreamReader(typeof(StatusRoutes).Assembly.GetManifestResourceStream("progress.html")!);
        return reader.ReadToEnd();
    }

    private string Page(WebHeaderCollection headers)
    {
        var nonce = RandomNumberGenerator.GetHexString(32);
        headers["Content-Security-Policy"] =
            $"default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src 'self'; img-src data:";

        // The report goes in last, because names in it could look like placeholders.
        return template
            .Value.Replace("{{nonce}}", nonce, StringComparison.Ordinal)
            .Replace("{{report}}", report.ToJson(), StringComparison.Ordinal);
    }
}
