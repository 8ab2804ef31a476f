using System.Net.Sockets;
using Wrapper.Cli.Output;

namespace Wrapper.Cli.StatusPage;

/// <summary>Answers probes and browsers while dbwrap waits or migrates. Once it is disposed, the port is free.</summary>
internal sealed class StatusServer : IDisposable
{
    // Time for an open page to ask again.
    private static readonly TimeSpan DriftLinger = TimeSpan.FromSeconds(3);

    private readonly PublicPort port;
    private readonly RecentWarnings warnings;
    private readonly StatusRoutes routes;
    private readonly RunContext context;

    private StatusServer(Socket socket, bool withDetails, RunContext context, StderrSink sink)
    {
        warnings = new RecentWarnings(sink);
        this.context = context;
        routes = new StatusRoutes(new StatusReport(context.Progress, context.Secrets, warnings, withDetails));
        port = new PublicPort(socket, routes.Answer);
    }

    /// <summary>Null if another process has the port.</summary>
    /// <param name="invalid">Makes the error for an address that cannot be had, from the next step.</param>
    public static IDisposable? Start(
        ListenAddress address,
        bool withDetails,
        RunContext context,
        StderrSink sink,
        Func<string, Exception> invalid
    )
    {
        var log = context.Log;
        try
        {
            var server = new StatusServer(address.Listen(), withDetails, context, sink);
            log.Information("Serving the progress page on {Address}", address.ToString());
            return server;
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.AddressAlreadyInUse)
        {
            // The previous release may still be serving there, and that is no reason to fail its successor's migration.
            log.Warning("{Address} is in use, so there is no progress page. Give --status-listen a free port", address.ToString());
            return null;
        }
        catch (SocketException error)
        {
            throw invalid($"{error.Message}. Name an address of this machine, and a port that this user may open.");
        }
    }

    public void Dispose()
    {
        // Drift ends the run the moment it is found, so nobody would see it. No application is waiting for the port then.
        if (context.Progress.Findings.Count > 0 && routes.IsWatched)
        {
            context.Stop.WaitHandle.WaitOne(DriftLinger);
        }

        port.Dispose();
        warnings.Dispose();
    }
}
