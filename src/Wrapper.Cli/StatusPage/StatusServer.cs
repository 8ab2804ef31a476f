using System.Net.Sockets;
using Wrapper.Cli.Output;

namespace Wrapper.Cli.StatusPage;

/// <summary>
/// Serves the progress page and answers health probes while dbwrap waits for the database or migrates it (<c>--status-listen</c>).
/// dbwrap disposes the server before it starts the application. That frees the port, so the port can be the application's own.
/// </summary>
internal sealed class StatusServer : IDisposable
{
    /// <summary>
    /// How long the server stays up after dbwrap has found drift, which is an unexpected difference in the schema. An open browser page
    /// needs this time to fetch and show the drift.
    /// </summary>
    private static readonly TimeSpan TimeToShowDrift = TimeSpan.FromSeconds(3);

    private readonly RunContext context;
    private readonly RecentWarnings warnings;
    private readonly StatusRoutes routes;
    private readonly MinimalHttpServer httpServer;

    private StatusServer(Socket listener, bool includesDetails, RunContext context, StderrSink logSink)
    {
        this.context = context;
        warnings = new RecentWarnings(logSink);
        var report = new StatusReport(context.Progress, context.Secrets, warnings, includesDetails);
        routes = new StatusRoutes(report);
        httpServer = new MinimalHttpServer(listener, routes.BuildResponse);
    }

    /// <summary>Starts the server in the background.</summary>
    /// <param name="includesDetails">Whether the page is allowed to show SQL, errors and warnings (<c>--status-details</c>).</param>
    /// <param name="createAddressError">Creates the exception for an unusable address. Its argument explains the problem.</param>
    /// <returns>The running server, or null if another process has the port. dbwrap then goes on without a progress page.</returns>
    public static IDisposable? Start(
        ListenAddress address,
        bool includesDetails,
        RunContext context,
        StderrSink logSink,
        Func<string, Exception> createAddressError
    )
    {
        try
        {
            var listener = address.Listen();
            var server = new StatusServer(listener, includesDetails, context, logSink);
            context.Log.Information("Serving the progress page on {Address}", address.ToString());
            return server;
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.AddressAlreadyInUse)
        {
            // The previous release of the application might still be serving on the port. That is no reason to fail the migration.
            context.Log.Warning("{Address} is in use, so there is no progress page. Give --status-listen a free port", address.ToString());
            return null;
        }
        catch (SocketException error)
        {
            throw createAddressError($"{error.Message}. Name an address of this machine, and a port that this user may open.");
        }
    }

    /// <summary>Stops the server, and frees the port.</summary>
    public void Dispose()
    {
        // dbwrap exits as soon as it finds drift, so without a pause no visitor would see the drift. The pause cannot delay the
        // application, because drift prevents the application from starting.
        var hasFoundDrift = context.Progress.DriftFindings.Count > 0;
        if (hasFoundDrift && routes.HasBeenViewed)
        {
            // A stop signal ends the pause early.
            context.StopToken.WaitHandle.WaitOne(TimeToShowDrift);
        }

        httpServer.Dispose();
        warnings.Dispose();
    }
}
