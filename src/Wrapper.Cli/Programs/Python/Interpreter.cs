using Serilog.Events;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Processes;

namespace Wrapper.Cli.Programs.Python;

/// <summary>Finds, once, a Python that starts and has the database's driver.</summary>
/// <param name="chosen">The user's command, if there is one.</param>
/// <param name="origin">The setting that it came from.</param>
internal sealed class Interpreter(IReadOnlyList<string>? chosen, string? origin)
{
    private IReadOnlyList<string>? found;

    public static string EngineOf(Target target) => target.Database.Dialect.Choose("postgres", "sqlite");

    /// <param name="path">The migration that needs it.</param>
    public IReadOnlyList<string> Find(Target target, string path) => found ??= Search(target, path);

    private static string? FindFault(IReadOnlyList<string> command, Target target)
    {
        try
        {
            using var host = new PythonHost(command, target, new ProgramOutput(target, "python", LogEventLevel.Debug), held: null);
            host.Ask("probe", json => json.WriteString("engine", EngineOf(target)));
            return null;
        }
        catch (DatabaseException error)
        {
            return error.Message;
        }
    }

    private IReadOnlyList<string> Search(Target target, string path)
    {
        IReadOnlyList<string>[] candidates = chosen is null
            ?
            [
                ["python3"],
                ["python"],
            ]
            : [chosen];
        string? firstFault = null;
        foreach (var command in candidates.Where(command => HelperProgram.Exists(command[0])))
        {
            if (FindFault(command, target) is not { } fault)
            {
                return command;
            }

            firstFault ??= $"{path} cannot run with {command[0]}: {fault}";
        }

        var driver = target.Database.Dialect.Choose("psycopg or psycopg2", "its sqlite3 module");
        var missing = chosen is null ? "neither python3 nor python is on the PATH" : $"{chosen[0]}, which {origin} names, was not found";
        throw new WrapperException(
            chosen is not null && firstFault is null ? ExitCode.Usage : ExitCode.Unfit,
            firstFault ?? $"{path} needs Python, and {missing}.",
            $"Nothing was applied. Install Python 3.8 or later with {driver}, or name such an interpreter with --python."
        );
    }
}
