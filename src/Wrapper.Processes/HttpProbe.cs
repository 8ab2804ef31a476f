using System.Net.Http.Headers;
using System.Net.Security;
using System.Text;

namespace Wrapper.Processes;

/// <summary>Asks a URL for its status code. It uses no proxy and follows no redirect, so it reaches only the host that was named.</summary>
public static class HttpProbe
{
    /// <returns>Null if the status is 200 to 399; otherwise what went wrong, without the URL.</returns>
    public static string? Check(Uri url, TimeSpan timeout, CancellationToken stop, params IEnumerable<(string Name, string Value)> headers)
    {
        OwnProcess.UseSystemRoots();
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
        limit.CancelAfter(timeout == TimeSpan.Zero ? Timeout.InfiniteTimeSpan : timeout);
        using var handler = new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false, UseCookies = false };

        // A certificate names the public host, so on loopback it cannot match, and there is no network to distrust.
        handler.SslOptions.RemoteCertificateValidationCallback = (_, _, _, errors) => errors == SslPolicyErrors.None || url.IsLoopback;
        using var client = new HttpMessageInvoker(handler);
        using var request = new HttpRequestMessage(HttpMethod.Get, url) { Headers = { { "User-Agent", "dbwrap" }, { "Accept", "*/*" } } };
        var login = Encoding.UTF8.GetBytes(Uri.UnescapeDataString(url.UserInfo.Contains(':') ? url.UserInfo : url.UserInfo + ":"));
        request.Headers.Authorization =
            url.UserInfo.Length > 0 ? new AuthenticationHeaderValue("Basic", Convert.ToBase64String(login)) : null;
        request.Headers.ConnectionClose = true;
        foreach (var header in headers.GroupBy(header => header.Name, header => header.Value, StringComparer.OrdinalIgnoreCase))
        {
            if (request.Headers.NonValidated.Contains(header.Key))
            {
                request.Headers.Remove(header.Key);
            }

            _ = request.Headers.TryAddWithoutValidation(header.Key, header)
                || (request.Content ??= new ByteArrayContent([])).Headers.TryAddWithoutValidation(header.Key, header);
        }

        try
        {
            using var response = client.SendAsync(request, limit.Token).GetAwaiter().GetResult();
            return (int)response.StatusCode is var status and (< 200 or >= 400) ? $"HTTP status {status}"
                : response.Headers.Server.ToString() == "dbwrap" ? "dbwrap's progress page answers, and the application has not started"
                : null;
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            return "no answer in time";
        }
        catch (HttpRequestException error)
        {
            return error.HttpRequestError is HttpRequestError.InvalidResponse or HttpRequestError.ResponseEnded
                ? "the answer is not HTTP"
                : error.GetBaseException().Message.TrimEnd('.');
        }
    }
}
