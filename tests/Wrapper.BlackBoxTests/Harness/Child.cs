using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.Harness;

public enum Signal
{
    Hup = 1,
    Int = 2,
    Quit = 3,
    Kill = 9,
    Usr1 = 10,
    Usr2 = 12,
    Term = 15,
    Cont = 18,
    Stop = 19,
}

public sealed record Result(int ExitCode, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Output)!;

    public Result Succeeded(params string[] logged) => Exited(0, logged);

    /// <summary>Asserts the exit code, that stderr holds each text, and that no stack trace or password came out.</summary>
    public Result Exited(int code, params string[] logged)
    {
        Assert.True(ExitCode == code, $"Expected exit code {code}.\n{this}");
        Assert.All(logged, text => Assert.True(Error.Contains(text, StringComparison.Ordinal), $"Expected \"{text}\" on stderr.\n{this}"));
        Assert.DoesNotContain("fault in dbwrap", Error, StringComparison.Ordinal);
        Assert.DoesNotContain(PostgresServer.Password, Error, StringComparison.Ordinal);
        return this;
    }

    public override string ToString() => $"exit code {ExitCode}\n--- stdout\n{Output}\n--- stderr\n{Error}";
}

/// <summary>A running process whose output is collected. Disposing it kills it and all that it started.</summary>
public sealed class Child : IDisposable
{
    private readonly Process process;
    private readonly StringBuilder output = new();
    private readonly StringBuilder error = new();
    private readonly Thread[] readers;

    static Child() => InheritedSignals.StopPassingOnIgnoredSignals();

    public Child(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        lock (Forking)
        {
            process = Process.Start(start)!;
        }

        readers = [Collect(process.StandardOutput, output), Collect(process.StandardError, error)];
    }

    /// <summary>Between its fork and its exec a child holds every open descriptor, which keeps a script busy or a port taken.</summary>
    public static Lock Forking { get; } = new();

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    public StreamWriter Input => process.StandardInput;

    public string Output => Snapshot(output);

    public string Error => Snapshot(error);

    /// <summary>Runs a tool that has to succeed, and gives its output.</summary>
    public static string Run(string program, params string[] arguments)
    {
        using var child = new Child(new ProcessStartInfo(program, arguments));
        var result = child.Wait();
        Assert.True(result.ExitCode == 0, $"{program} failed: {result}");
        return result.Output;
    }

    public static void Send(int processId, Signal signal) => _ = kill(processId, (int)signal);

    public Child Send(Signal signal)
    {
        Send(Id, signal);
        return this;
    }

    public Child WaitForLog(string text) => WaitFor(() => Error, text);

    public Child WaitForOutput(string text) => WaitFor(() => Output, text);

    public Result Wait(TimeSpan? patience = null)
    {
        process.StandardInput.Close();
        var ended = process.WaitForExit(patience ?? Eventually.Patience) && readers.All(reader => reader.Join(Eventually.Patience));
        Assert.True(ended, $"The process, or one that holds its output, did not end.\n{Output}\n{Error}");
        return new Result(process.ExitCode, Output, Error);
    }

    public void Dispose()
    {
        if (!process.HasExited)
        {
            process.Kill(entireProcessTree: true);
            process.WaitForExit();
        }
    }

    [DllImport("libc")]
    private static extern int kill(int processId, int signal);

    private static string Snapshot(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }

    private static Thread Collect(StreamReader source, StringBuilder text)
    {
        var reader = new Thread(() =>
        {
            using var owned = source;
            var (bytes, characters, decoder) = (new byte[4096], new char[4100], Encoding.UTF8.GetDecoder());
            for (int count; (count = source.BaseStream.Read(bytes)) > 0;)
            {
                lock (text)
                {
                    text.Append(characters, 0, decoder.GetChars(bytes, 0, count, characters, 0));
                }
            }
        })
        {
            IsBackground = true,
        };
        reader.Start();
        return reader;
    }

    private Child WaitFor(Func<string> stream, string text)
    {
        Eventually.True(
            () => stream().Contains(text, StringComparison.Ordinal) || !readers.Any(reader => reader.IsAlive),
            () => $"{text}\n{Output}\n{Error}"
        );
        Assert.True(
            stream().Contains(text, StringComparison.Ordinal),
            $"The process ended without printing \"{text}\".\n{Output}\n{Error}"
        );
        return this;
    }
}
