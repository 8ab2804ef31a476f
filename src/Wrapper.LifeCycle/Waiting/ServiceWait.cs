using System.Net.Sockets;
using Wrapper.Migrations.Waiting;
using Wrapper.Processes;

namespace Wrapper.LifeCycle.Waiting;

/// <summary>Waits for what an application needs beside its database.</summary>
/// <param name="timeout">For each of them.</param>
public sealed class ServiceWait(IReadOnlyList<string> urls, TimeSpan timeout)
{
    private static readonly TimeSpan AttemptTimeout = TimeSpan.FromSeconds(3);

    private readonly List<Uri> services = [.. urls.Select(Parse)];

    public void Wait(RunContext context)
    {
        foreach (var service in services)
        {
            // The login and the query may hold secrets.
            var name = $"{service.Scheme}://{service.Authority}{service.AbsolutePath.TrimEnd('/')}";
            var patience = new Patience(context, timeout, TimeSpan.FromMilliseconds(25), TimeSpan.FromSeconds(1));
            while (Probe(service, context.Stop) is { } problem)
            {
                if (patience.IsOver)
                {
                    throw new WrapperException(
                        ExitCode.Unavailable,
                        $"{name} did not answer within {Wording.Duration(timeout)}: {problem}",
                        "Check that it is running and that --wait-for is right, or raise --wait-timeout."
                    );
                }

                if (patience.Attempt == 1)
                {
                    context.Progress.Post(
                        new Activity(Phase.WaitingForService, "Waiting for another service") { Detail = $"{name}: {problem}" }
                    );
                    context.Log.Information("Waiting for {Service}: {Reason}", name, problem);
                }

                patience.Pause();
            }
        }
    }

    private static Uri Parse(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "tcp" or "http" or "https", Port: > 0, Host.Length: > 0 }
            ? url
            : throw new WrapperException(
                ExitCode.Usage,
                "A value of --wait-for is not a URL that can be waited for.",
                "Write tcp://HOST:PORT, http://HOST/PATH or https://HOST/PATH."
            );

    private static string? Probe(Uri service, CancellationToken stop)
    {
        if (service.Scheme != "tcp")
        {
            return HttpProbe.Check(service, AttemptTimeout, stop);
        }

        using var client = new TcpClient();
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
        limit.CancelAfter(AttemptTimeout);
        try
        {
            client.ConnectAsync(service.IdnHost, service.Port, limit.Token).AsTask().GetAwaiter().GetResult();
            return null;
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException && !stop.IsCancellationRequested)
        {
            return error is SocketException ? error.Message : "no answer in time";
        }
    }
}
