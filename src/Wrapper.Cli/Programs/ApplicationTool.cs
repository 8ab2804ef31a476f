using Serilog.Events;
using Wrapper.Cli.Configuration;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.Cli.Programs;

/// <summary>
/// <c>--migrate-command</c> or <c>--check-command</c>. Only its program is ever named: its arguments may hold a password.
/// </summary>
internal sealed class ApplicationTool(Setting setting, IReadOnlyList<string> command)
{
    public string Name => Path.GetFileName(command[0]);

    /// <returns>Null if the setting is not given.</returns>
    public static ApplicationTool? From(Settings settings, Setting setting)
    {
        if (settings.Command(setting) is not [var program, ..] command)
        {
            return null;
        }

        if (HelperProgram.Exists(program))
        {
            return new ApplicationTool(setting, command);
        }

        var (origin, exists) = (settings.Find(setting)!.Origin, program.Contains('/', StringComparison.Ordinal) && Path.Exists(program));
        var (problem, nextStep) =
            exists ? ($"{program} cannot be executed", "Check its mode and its first line.")
            : program.Any("= ".Contains) ? ("its first word is no program", "Take off the extra quotes, or put `env` before NAME=VALUE.")
            : ($"{program} was not found", "Check the spelling and PATH, or give the program's full path.");
        throw new CannotStartException(notFound: !exists, $"{origin}: {problem}.", nextStep);
    }

    /// <returns>Null if it exits 0, and otherwise what it came to.</returns>
    public string? Run(Target target, HeldLock? held, LogEventLevel level)
    {
        var output = new ProgramOutput(target, Name, level);
        var variables = new Dictionary<string, string?>();
        if (target.Route(target.IsMigrator ? Access.Write : Access.Read).Url is { } url)
        {
            // As it was written: only the application knows which spelling its tools read.
            variables["DATABASE_URL"] = url;
        }

        using var running = new RunningProgram(
            new HelperProgram(command)
            {
                Variables = variables,
                OnOutput = output.Add,
                OnError = output.Add,
            },
            target.Context,
            held
        );
        var exitCode = running.WaitForExit();
        return exitCode == 0 ? null : output.Explain($"{setting.Flag} ({Name}) {RunningProgram.Describe(exitCode)}");
    }

    /// <summary>Runs it as a check, which is quiet and must not hang.</summary>
    public string? Ask(Target target, HeldLock? held = null)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(target.Context.Stop);
        if (target.SchemaTimeout > TimeSpan.Zero)
        {
            limit.CancelAfter((int)Math.Min(target.SchemaTimeout.TotalMilliseconds, int.MaxValue));
        }

        try
        {
            return Run(target with { Context = target.Context with { Stop = limit.Token } }, held, LogEventLevel.Debug);
        }
        catch (OperationCanceledException) when (!target.Context.Stop.IsCancellationRequested)
        {
            throw new WrapperException(
                ExitCode.TimedOut,
                $"Timed out after {Wording.Duration(target.SchemaTimeout)} waiting for {setting.Flag} ({Name}) to exit.",
                "Run it by hand to see what it waits for, or raise --schema-timeout."
            );
        }
    }
}
