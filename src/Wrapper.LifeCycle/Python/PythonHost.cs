using System.Buffers;
using System.IO.Pipelines;
using System.Text.Json;
using Wrapper.LifeCycle.Programs;
using Wrapper.Processes;

namespace Wrapper.LifeCycle.Python;

/// <summary>
/// A Python process that runs <c>dbwrap_host.py</c> and answers dbwrap's requests, one at a time. dbwrap uses it to run a migration that is
/// written in Python. Disposing the host ends the process, and the database then rolls back whatever the process has not committed.
/// </summary>
/// <remarks>
/// <para>
/// The process starts in three stages. First, a short program on the command line reads <c>dbwrap_start.py</c> from stdin and runs it.
/// Second, that script reads the source of all other modules from stdin, as one line of JSON. Third, <c>dbwrap_host.py</c> runs, and sends
/// a first reply to say that it is ready.
/// </para>
/// <para>
/// A request is one line of JSON on stdin, such as <c>{"request":"commit"}</c>. A reply is one line on stdout, such as
/// <c>dbwrap-reply {"result":null}</c> or <c>dbwrap-reply {"fault":"statement","error":"no such table: users"}</c>. All other output
/// goes to the log. An empty line on stdin tells the process to exit.
/// </para>
/// </remarks>
internal sealed class PythonHost : IDisposable
{
    private const string ReplyPrefix = "dbwrap-reply ";

    /// <summary>How long the process is allowed to take to exit by itself before it is stopped with a signal.</summary>
    private static readonly TimeSpan TimeToExit = TimeSpan.FromSeconds(5);

    // A threshold of zero means that a write never blocks, even before the process has started to read.
    private readonly Pipe stdin = new(new PipeOptions(pauseWriterThreshold: 0));
    private readonly AutoResetEvent replyArrived = new(initialState: false);
    private readonly ProgramOutput output;
    private readonly SecretMasker secrets;
    private readonly RunningProgram process;
    private string latestReply = "";
    private bool hasReportedReady;

    /// <summary>Whether the Python process has sent its reply, and is now waiting for the next request.</summary>
    private bool isWaitingForRequest;

    /// <summary>Starts the Python process.</summary>
    /// <param name="output">Receives all that the process prints, except for the replies.</param>
    /// <param name="lockConnection">The connection that holds the migration lock, or null if the process runs without the lock.</param>
    public PythonHost(HelperProgram interpreter, IDatabase database, RunContext context, ProgramOutput output, IConnection? lockConnection)
    {
        this.output = output;
        secrets = context.Secrets;

        // These two lines wait in the pipe until the process starts and reads them.
        var startScript = PythonModules.ReadStartScript();
        SendLine(startScript);
        SendJsonObject(json => PythonModules.WriteSources(json, database.Engine));

        // HelperEnvironment contains the variables with the database's address, such as DATABASE_URL.
        var variables = database.HelperEnvironment.ToDictionary();
        variables["PYTHONDONTWRITEBYTECODE"] = "1";
        variables["PYTHONIOENCODING"] = "utf-8:backslashreplace";

        // -B keeps Python from writing .pyc files, and -u makes its output reach the log at once.
        var program = interpreter with
        {
            Command = [.. interpreter.Command, "-B", "-u", "-c", BuildBootstrapCode(startScript)],
            Variables = variables,
            Input = stdin.Reader.AsStream(),
            OnOutput = OnStdoutLine,
            OnError = output.AddLine,
        };
        process = new RunningProgram(program, context, lockConnection);
    }

    /// <summary>Sends a request, and waits for its reply.</summary>
    /// <param name="requestName">The name of a method of the class <c>Host</c> in <c>dbwrap_host.py</c>.</param>
    /// <param name="writeArguments">Writes one JSON property for each parameter of that method.</param>
    /// <returns>The value that the method has returned.</returns>
    /// <exception cref="DatabaseException">
    /// The request failed, or the process ended without a reply. <see cref="IsCausedByProcessExit"/> says which of the two happened.
    /// </exception>
    public JsonElement SendRequest(string requestName, Action<Utf8JsonWriter>? writeArguments = null)
    {
        if (!hasReportedReady)
        {
            // Until its first reply, the process reads stdin through a buffer. An earlier request would be lost in that buffer.
            WaitForReply();
            hasReportedReady = true;
        }

        SendJsonObject(json =>
        {
            json.WriteString("request", requestName);
            writeArguments?.Invoke(json);
        });
        return WaitForReply();
    }

    /// <summary>Whether an error of <see cref="SendRequest"/> means that the process ended before it had replied.</summary>
    public static bool IsCausedByProcessExit(DatabaseException error) => error.InnerException is EndOfStreamException;

    public void Dispose()
    {
        if (isWaitingForRequest)
        {
            // Let Python exit normally, so that it flushes any files that the migration has left open.
            SendLine([]);
            process.AllowTimeToExit(TimeToExit);
        }

        process.Dispose();
        replyArrived.Dispose();
    }

    /// <summary>
    /// Builds the program for <c>python -c</c>, which reads the start script from stdin and runs it. The code is valid in every version
    /// of Python, so an interpreter that is too old prints a clear message and not a syntax error.
    /// </summary>
    private static string BuildBootstrapCode(byte[] startScript)
    {
        var lengthWithLineEnd = startScript.Length + 1;
        return "import sys; sys.version_info < (3, 8) and "
            + "sys.exit('dbwrap needs Python 3.8 or later, not ' + sys.version.split()[0]); "
            + $"exec(compile(sys.stdin.buffer.read({lengthWithLineEnd}), '<{PythonModules.StartScriptName}>', 'exec'))";
    }

    private void SendJsonObject(Action<Utf8JsonWriter> writeProperties)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(buffer);
        json.WriteStartObject();
        writeProperties(json);
        json.WriteEndObject();
        json.Flush();
        SendLine(buffer.WrittenSpan);
    }

    private void SendLine(ReadOnlySpan<byte> line)
    {
        var stream = stdin.Writer.AsStream(leaveOpen: true);
        stream.Write([.. line, (byte)'\n']);
    }

    /// <summary>Handles one line of the process's stdout. This method runs on another thread than the other methods.</summary>
    private void OnStdoutLine(string line)
    {
        if (line.StartsWith(ReplyPrefix, StringComparison.Ordinal))
        {
            latestReply = line[ReplyPrefix.Length..];
            replyArrived.Set();
        }
        else
        {
            output.AddLine(line);
        }
    }

    private JsonElement WaitForReply()
    {
        isWaitingForRequest = false;
        var hasReplied = process.WaitForEvent(replyArrived);
        if (!hasReplied)
        {
            // The process has ended. The inner EndOfStreamException is how IsCausedByProcessExit recognises this case.
            var exitCode = process.WaitForExit();
            var message = output.AppendLastLines($"the interpreter {ProgramExitCode.Describe(exitCode)} before its work was done");
            throw new DatabaseException(DatabaseErrorKind.InvalidStatement, message, new EndOfStreamException());
        }

        isWaitingForRequest = true;
        using var reply = JsonDocument.Parse(latestReply);
        if (reply.RootElement.TryGetProperty("result", out var result))
        {
            return result.Clone();
        }

        throw ParseErrorReply(reply.RootElement);
    }

    private DatabaseException ParseErrorReply(JsonElement reply)
    {
        var errorKind = reply.GetProperty("fault").GetString() switch
        {
            "contended" => DatabaseErrorKind.LockConflict,
            "unreachable" => DatabaseErrorKind.Unreachable,
            _ => DatabaseErrorKind.InvalidStatement,
        };

        // The text might be a traceback of many lines. dbwrap's errors indent every line after the first.
        var maskedText = secrets.Mask(reply.GetProperty("error").GetString()!);
        var indentedText = maskedText.Replace("\n", "\n  ", StringComparison.Ordinal);
        return new DatabaseException(errorKind, indentedText);
    }
}
