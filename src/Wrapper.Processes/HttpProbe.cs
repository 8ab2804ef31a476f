using System.Net.Http.Headers;
using System.Net.Security;
using System.Text;

namespace Wrapper.Processes;

/// <summary>
/// Checks with one GET request whether a web server is up. Health checks (<c>--health-url</c>) and <c>--wait-for</c> use this class.
/// The request uses no proxy and follows no redirect, so it reaches only the host that the user has named.
/// </summary>
public static class HttpProbe
{
    private const int LowestHealthyStatus = 200;
    private const int HighestHealthyStatus = 399;

    /// <summary>Sends the request, and returns what is wrong with the answer.</summary>
    /// <param name="timeout">How long to wait for the answer. Zero waits for ever.</param>
    /// <param name="headers">Further request headers. Each replaces a default header of the same name.</param>
    /// <returns>Null if the server answers with a status from 200 to 399. Otherwise a short text, which never contains the URL.</returns>
    public static string? FindProblem(
        Uri url,
        TimeSpan timeout,
        CancellationToken stop,
        params IEnumerable<(string Name, string Value)> headers
    )
    {
        OwnProcess.UseSystemRoots();
        using var stopOrTimeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
        stopOrTimeout.CancelAfter(timeout == TimeSpan.Zero ? Timeout.InfiniteTimeSpan : timeout);

        using var client = CreateClient(url);
        using var request = CreateRequest(url);
        AddHeaders(request, headers);
        try
        {
            using var response = client.SendAsync(request, stopOrTimeout.Token).GetAwaiter().GetResult();
            return FindProblemInResponse(response);
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            return "no answer in time";
        }
        catch (HttpRequestException error)
        {
            return DescribeError(error);
        }
    }

    private static HttpMessageInvoker CreateClient(Uri url)
    {
        var handler = new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false, UseCookies = false };

        // On loopback, any certificate is accepted. The application's certificate names its public host, so it cannot match
        // "localhost", and the request crosses no network on which it could be intercepted.
        handler.SslOptions.RemoteCertificateValidationCallback = (_, _, _, errors) => errors == SslPolicyErrors.None || url.IsLoopback;
        return new HttpMessageInvoker(handler, disposeHandler: true);
    }

    private static HttpRequestMessage CreateRequest(Uri url)
    {
        var request = new HttpRequestMessage(HttpMethod.Get, url);
        request.Headers.Add("User-Agent", "dbwrap");
        request.Headers.Add("Accept", "*/*");
        if (url.UserInfo.Length > 0)
        {
            request.Headers.Authorization = CreateBasicAuthorization(url.UserInfo);
        }

        request.Headers.ConnectionClose = true;
        return request;
    }

    /// <param name="userInfo">The part of the URL before the <c>@</c>: <c>user:password</c> or <c>user</c>, percent-encoded.</param>
    private static AuthenticationHeaderValue CreateBasicAuthorization(string userInfo)
    {
        var userAndPassword = userInfo.Contains(':') ? userInfo : userInfo + ":";
        var credentials = Encoding.UTF8.GetBytes(Uri.UnescapeDataString(userAndPassword));
        return new AuthenticationHeaderValue("Basic", Convert.ToBase64String(credentials));
    }

    private static void AddHeaders(HttpRequestMessage request, IEnumerable<(string Name, string Value)> headers)
    {
        var valuesByName = headers.GroupBy(header => header.Name, header => header.Value, StringComparer.OrdinalIgnoreCase);
        foreach (var values in valuesByName)
        {
            var name = values.Key;
            if (request.Headers.NonValidated.Contains(name))
            {
                request.Headers.Remove(name);
            }

            if (!request.Headers.TryAddWithoutValidation(name, values))
            {
                // .NET accepts headers such as Content-Type only on a body, so the request gets an empty body.
                request.Content ??= new ByteArrayContent([]);
                request.Content.Headers.TryAddWithoutValidation(name, values);
            }
        }
    }

    private static string? FindProblemInResponse(HttpResponseMessage response)
    {
        var status = (int)response.StatusCode;
        if (status is < LowestHealthyStatus or > HighestHealthyStatus)
        {
            return $"HTTP status {status}";
        }

        // While dbwrap migrates, it can serve a progress page on the application's own port. That answer is not the application's.
        if (response.Headers.Server.ToString() == "dbwrap")
        {
            return "dbwrap's progress page answers, and the application has not started";
        }

        return null;
    }

    private static string DescribeError(HttpRequestException error)
    {
        if (error.HttpRequestError is HttpRequestError.InvalidResponse or HttpRequestError.ResponseEnded)
        {
            return "the answer is not HTTP";
        }

        return error.GetBaseException().Message.TrimEnd('.');
    }
}
