using System.Net;
using System.Net.Sockets;
using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Migrations;

namespace Wrapper.Cli.StatusPage;

/// <summary>Answers probes and browsers while dbwrap waits or migrates. Once it is disposed, the port is free.</summary>
internal sealed class StatusServer : IDisposable
{
    private const int LoopbackAttempts = 5;

    // Time for an open page to ask again.
    private static readonly TimeSpan DriftLinger = TimeSpan.FromSeconds(3);

    public static readonly Setting Listen = new("status-listen", "HOST:PORT", "Serve a progress page and probes until the work is done");
    private static readonly Setting Details = new("status-details", null, "Show SQL, errors and drift on the progress page");

    public static readonly Setting[] Settings = [Listen, Details];

    private readonly HttpListener http;
    private readonly PublicPort port;
    private readonly RecentWarnings warnings;
    private readonly StatusRoutes routes;
    private readonly RunContext context;

    private StatusServer(Socket socket, Invocation invocation, bool withDetails)
    {
        (http, var loopback) = ListenOnLoopback();
        warnings = new RecentWarnings(invocation.Logging.Sink);
        context = invocation.Context;
        routes = new StatusRoutes(new StatusReport(context.Progress, invocation.Logging.Redaction, warnings, withDetails));
        port = new PublicPort(socket, loopback);
        _ = Task.Run(Serve);
    }

    /// <summary>Null if no page is wanted, or if another process has the port.</summary>
    public static IDisposable? Start(Invocation invocation)
    {
        var (settings, log) = (invocation.Settings, invocation.Context.Log);
        if (settings.Text(Listen) is not { Length: > 0 } text)
        {
            return null;
        }

        var address = ListenAddress.Parse(text)
            ?? throw settings.Invalid(Listen, "Write HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080, or :8080 for every address.");
        var withDetails = settings.IsOn(Details);
        Socket? socket = null;
        try
        {
            socket = address.Listen();
            var server = new StatusServer(socket, invocation, withDetails);
            log.Information("Serving the progress page on {Address}", address.ToString());
            return server;
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.AddressAlreadyInUse)
        {
            // The previous release may still be serving there, and that is no reason to fail its successor's migration.
            log.Warning("{Address} is in use, so there is no progress page. Give --status-listen a free port", address.ToString());
            return null;
        }
        catch (Exception error) when (error is SocketException or HttpListenerException)
        {
            socket?.Dispose();
            throw settings.Invalid(Listen, $"{error.Message}. Name an address of this machine, and a port that this user may open.");
        }
    }

    public void Dispose()
    {
        // Drift ends the run the moment it is found, so nobody would see it. No application is waiting for the port then.
        if (context.Progress.Findings.Count > 0 && routes.IsWatched)
        {
            context.Stop.WaitHandle.WaitOne(DriftLinger);
        }

        // In this order, so that what the listener says as it closes reaches nobody.
        port.Dispose();
        http.Abort();
        warnings.Dispose();
    }

    /// <summary>The listener cannot be given port 0, so a free port is looked up first, and someone else may be quicker.</summary>
    private static (HttpListener Listener, IPEndPoint Address) ListenOnLoopback()
    {
        for (var attempt = 1; ; attempt++)
        {
            var (listener, address) = (new HttpListener { IgnoreWriteExceptions = true }, FreeLoopbackAddress());
            listener.Prefixes.Add($"http://{address}/");
            try
            {
                listener.Start();
                return (listener, address);
            }
            catch (HttpListenerException) when (attempt < LoopbackAttempts)
            {
                listener.Abort();
            }
        }
    }

    private static IPEndPoint FreeLoopbackAddress()
    {
        using var probe = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        probe.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return (IPEndPoint)probe.LocalEndPoint!;
    }

    /// <summary>Ends with an exception that nobody needs to see when the listener is closed.</summary>
    private async Task Serve()
    {
        while (true)
        {
            _ = routes.Answer(await http.GetContextAsync());
        }
    }
}
