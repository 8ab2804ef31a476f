using System.Diagnostics;
using Npgsql;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// Finds out whether a late answer is due to a slow statement or to a dead connection. A dead connection is cut, so that dbwrap does not
/// wait for ever. TCP keep-alives are not enough for this, because a proxy still answers them after the proxy has lost the server.
/// </summary>
/// <remarks>
/// <see cref="TextConnection"/> reports when each round trip begins and ends. While an answer is overdue, a timer uses a second
/// connection, the probe, to ask the server what the watched session is doing. The check fails if the server is not working for that
/// session, or if the server cannot be reached. After several failed checks in a row for the same answer, the connection is cut.
/// </remarks>
/// <param name="openProbe">Opens a second connection to the same server.</param>
/// <param name="watchedProcessId">
/// The server process of the watched session. It is null behind a transaction pooler, where the process changes all the time. A check
/// can then only test whether a login still works.
/// </param>
/// <param name="isBehindPooler">Whether the probe needs a connection from a pool, and so has to wait when the pool is full.</param>
/// <param name="cutConnection">Closes the watched connection's socket, so that its blocked read or write fails.</param>
internal sealed class ConnectionWatchdog(Func<TextConnection> openProbe, int? watchedProcessId, bool isBehindPooler, Action cutConnection)
    : IDisposable
{
    private const string SelectIsWaitingForClient = "SELECT wait_event_type = 'Client' FROM pg_catalog.pg_stat_activity WHERE pid = $1";

    private const int FailedChecksToCutIdleSession = 2;
    private const int FailedChecksToCutUnreachableServer = 3;

    /// <summary>The value of <see cref="answerDeadline"/> between two round trips.</summary>
    private const long NoDeadline = 0;

    /// <summary>The speed of the slowest network that dbwrap expects. A large request gets extra time at this rate.</summary>
    private const int SlowestBytesPerSecond = 500_000;

    private static readonly TimeSpan CheckInterval = TimeSpan.FromSeconds(3);

    /// <summary>
    /// How long an answer is allowed to take before the checks begin. An earlier probe would add load to a server that is busy.
    /// </summary>
    private static readonly TimeSpan AllowedAnswerTime = TimeSpan.FromSeconds(10);

    private readonly Lock checkLock = new();
    private Timer? timer;
    private TextConnection? probe;

    /// <summary>The <see cref="Stopwatch"/> timestamp at which the awaited answer is overdue. It also identifies the round trip.</summary>
    private long answerDeadline;

    /// <summary>The deadline of the round trip to which <see cref="failedCheckCount"/> refers.</summary>
    private long lastCheckedDeadline;
    private int failedCheckCount;

    private enum ProbeResult
    {
        /// <summary>The server is working on the statement, or the server answers but cannot say what the session is doing.</summary>
        MightBeWorking,

        /// <summary>The session is gone or is waiting for its client, so the request or the answer was lost on the way.</summary>
        SessionIsIdle,

        /// <summary>The probe got no answer either.</summary>
        ServerIsUnreachable,
    }

    /// <summary>The time limit for the probe's login, and for each of the probe's queries.</summary>
    public static TimeSpan ProbeTimeout => TimeSpan.FromSeconds(8);

    public bool HasCutConnection { get; private set; }

    /// <summary>Starts the wait for an answer. The timer is created for the first round trip and then keeps running.</summary>
    /// <param name="bytesToSend">About how large the request is.</param>
    public void BeginRoundTrip(long bytesToSend = 0)
    {
        var allowedSeconds = AllowedAnswerTime.Seconds + (bytesToSend / SlowestBytesPerSecond);
        var deadline = Stopwatch.GetTimestamp() + (allowedSeconds * Stopwatch.Frequency);
        Volatile.Write(ref answerDeadline, deadline);
        timer ??= new Timer(_ => Check(), state: null, dueTime: AllowedAnswerTime, period: CheckInterval);
    }

    public void EndRoundTrip() => Volatile.Write(ref answerDeadline, NoDeadline);

    public void Dispose()
    {
        EndRoundTrip();
        timer?.Dispose();

        // No answer is awaited now, so this check only closes the probe. If a check is still running, that check closes the probe.
        Check();
    }

    private void Check()
    {
        // A check can take longer than the timer's interval. The next check is then skipped.
        if (!checkLock.TryEnter())
        {
            return;
        }

        try
        {
            var deadline = Volatile.Read(ref answerDeadline);
            var isOverdue = deadline != NoDeadline && Stopwatch.GetTimestamp() >= deadline;
            if (isOverdue)
            {
                CheckOverdueAnswer(deadline);
            }

            // The probe stays open while an answer is awaited. Behind a pooler it is always closed, to free its connection for other
            // clients.
            var isAwaitingAnswer = Volatile.Read(ref answerDeadline) != NoDeadline;
            if (isBehindPooler || !isAwaitingAnswer)
            {
                CloseProbe();
            }
        }
        finally
        {
            checkLock.Exit();
        }
    }

    private void CheckOverdueAnswer(long deadline)
    {
        var result = ProbeServer();
        if (deadline != lastCheckedDeadline)
        {
            lastCheckedDeadline = deadline;
            failedCheckCount = 0;
        }

        if (result == ProbeResult.MightBeWorking)
        {
            failedCheckCount = 0;
            return;
        }

        failedCheckCount++;
        var failedChecksToCut = result == ProbeResult.SessionIsIdle ? FailedChecksToCutIdleSession : FailedChecksToCutUnreachableServer;

        // The answer might have arrived while the probe was running.
        var isStillAwaited = Volatile.Read(ref answerDeadline) == deadline;
        if (failedCheckCount >= failedChecksToCut && isStillAwaited)
        {
            HasCutConnection = true;
            cutConnection();
        }
    }

    private ProbeResult ProbeServer()
    {
        try
        {
            probe ??= openProbe();
            if (watchedProcessId is null)
            {
                return ProbeResult.MightBeWorking;
            }

            var query = new Query(SelectIsWaitingForClient, watchedProcessId.Value);
            var sessions = probe.ReadAll([query], ProbeTimeout)[0];
            if (sessions.Count != 1)
            {
                return ProbeResult.SessionIsIdle;
            }

            var isWaitingForClient = sessions[0].Flag(0);
            return isWaitingForClient ? ProbeResult.SessionIsIdle : ProbeResult.MightBeWorking;
        }
        catch (DatabaseException error)
        {
            // An error from the server, such as "too many connections", shows that the server is alive. If a pooler has accepted the
            // probe's login, the probe's query might simply be waiting for a free connection. Neither case proves a dead connection.
            var hasServerAnswered = error.InnerException is PostgresException;
            var hasPoolerAcceptedLogin = isBehindPooler && probe is not null;
            CloseProbe();
            return hasServerAnswered || hasPoolerAcceptedLogin ? ProbeResult.MightBeWorking : ProbeResult.ServerIsUnreachable;
        }
    }

    private void CloseProbe()
    {
        probe?.Dispose();
        probe = null;
    }
}
