using System.Buffers;
using System.IO.Pipelines;
using System.Text.Json;
using Wrapper.LifeCycle.Programs;
using Wrapper.Processes;

namespace Wrapper.LifeCycle.Python;

/// <summary>An interpreter that runs dbwrap_host.py, and answers one request at a time. What it has not committed ends with it.</summary>
internal sealed class PythonHost : IDisposable
{
    private const string ReplyMark = "dbwrap-reply ";
    private const string Start = "dbwrap_start";

    private static readonly string[] Modules = ["dbwrap_host", "dbwrap_session"];

    private static readonly TimeSpan ExitGrace = TimeSpan.FromSeconds(5);

    private readonly Pipe input = new(new PipeOptions(pauseWriterThreshold: 0));
    private readonly AutoResetEvent replied = new(false);
    private readonly ProgramOutput output;
    private readonly SecretMasker secrets;
    private readonly RunningProgram program;
    private string reply = "";
    private bool hasStarted;
    private bool isIdle;

    public PythonHost(HelperProgram interpreter, IDatabase database, RunContext context, ProgramOutput output, IConnection? held)
    {
        (this.output, secrets) = (output, context.Secrets);
        var start = Resource(this, Start);
        Send(start);
        var modules = Modules
            .Select(name => (Name: name, Text: Resource(this, name)))
            .Concat(database.Engine.Python.Modules.Select(name => (Name: name, Text: Resource(database.Engine, name))));
        Send(JsonObject(json => modules.ToList().ForEach(module => json.WriteString(module.Name, module.Text))));

        // Any Python can read this much, and so say that it is too old for the rest.
        var bootstrap =
            "import sys; sys.version_info < (3, 8) and "
            + "sys.exit('dbwrap needs Python 3.8 or later, not ' + sys.version.split()[0]); "
            + $"exec(compile(sys.stdin.buffer.read({start.Length + 1}), '<{Start}>', 'exec'))";
        var variables = database.HelperEnvironment.ToDictionary();
        variables["PYTHONDONTWRITEBYTECODE"] = "1";
        variables["PYTHONIOENCODING"] = "utf-8:backslashreplace";
        program = new RunningProgram(
            interpreter with
            {
                Command = [.. interpreter.Command, "-B", "-u", "-c", bootstrap],
                Variables = variables,
                Input = input.Reader.AsStream(),
                OnOutput = Receive,
                OnError = output.Add,
            },
            context,
            held
        );
    }

    /// <param name="arguments">Writes those of the host's method of that name.</param>
    /// <exception cref="DatabaseException">The request failed, or the interpreter ended.</exception>
    public JsonElement Ask(string request, Action<Utf8JsonWriter>? arguments = null)
    {
        if (!hasStarted)
        {
            AwaitReply();
            hasStarted = true;
        }

        Send(
            JsonObject(json =>
            {
                json.WriteString("request", request);
                arguments?.Invoke(json);
            })
        );
        return AwaitReply();
    }

    public void Dispose()
    {
        // An orderly exit flushes the files that the migration left open.
        if (isIdle)
        {
            Send([]);
            program.EndsWithin(ExitGrace);
        }

        program.Dispose();
        replied.Dispose();
    }

    private static byte[] Resource(object owner, string module)
    {
        using var resource = owner.GetType().Assembly.GetManifestResourceStream($"{module}.py")!;
        var bytes = new byte[resource.Length];
        resource.ReadExactly(bytes);
        return bytes;
    }

    private static ReadOnlySpan<byte> JsonObject(Action<Utf8JsonWriter> members)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(buffer);
        json.WriteStartObject();
        members(json);
        json.WriteEndObject();
        json.Flush();
        return buffer.WrittenSpan;
    }

    private void Send(ReadOnlySpan<byte> line) => input.Writer.AsStream(leaveOpen: true).Write([.. line, (byte)'\n']);

    private void Receive(string line)
    {
        if (line.StartsWith(ReplyMark, StringComparison.Ordinal))
        {
            reply = line[ReplyMark.Length..];
            replied.Set();
        }
        else
        {
            output.Add(line);
        }
    }

    private JsonElement AwaitReply()
    {
        isIdle = false;
        if (!program.WaitFor(replied))
        {
            var ending = RunningProgram.Describe(program.WaitForExit());
            throw new DatabaseException(
                DatabaseErrorKind.InvalidStatement,
                output.Explain($"the interpreter {ending} before its work was done"),
                new EndOfStreamException()
            );
        }

        isIdle = true;
        using var document = JsonDocument.Parse(reply);
        var root = document.RootElement;
        return root.TryGetProperty("result", out var result)
            ? result.Clone()
            : throw new DatabaseException(
                root.GetProperty("fault").GetString() switch
                {
                    "contended" => DatabaseErrorKind.LockConflict,
                    "unreachable" => DatabaseErrorKind.Unreachable,
                    _ => DatabaseErrorKind.InvalidStatement,
                },
                secrets.Apply(root.GetProperty("error").GetString()!).Replace("\n", "\n  ", StringComparison.Ordinal)
            );
    }
}
