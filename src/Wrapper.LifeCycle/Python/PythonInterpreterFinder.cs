using Serilog.Events;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.Python;

/// <summary>Finds, once, a Python that starts and has the database's driver.</summary>
/// <param name="chosen">The user's command, if there is one.</param>
/// <param name="origin">The setting that it came from.</param>
/// <param name="account">Null for dbwrap's own user.</param>
public sealed class PythonInterpreterFinder(IReadOnlyList<string>? chosen, string? origin, Account? account)
{
    private HelperProgram? found;

    /// <param name="path">The migration that needs it.</param>
    internal HelperProgram Find(IDatabase database, RunContext context, string path) => found ??= Search(database, context, path);

    private static string? FindFault(HelperProgram command, IDatabase database, RunContext context)
    {
        try
        {
            using var host = new PythonHost(command, database, context, new(context, "python", LogEventLevel.Debug), held: null);
            host.Ask("probe", json => json.WriteString("engine", database.Engine.Python.Modules[0]));
            return null;
        }
        catch (DatabaseException error)
        {
            return error.Message;
        }
    }

    private HelperProgram Search(IDatabase database, RunContext context, string path)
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
            var program = new HelperProgram(command) { Account = account };
            if (FindFault(program, database, context) is not { } fault)
            {
                return program;
            }

            firstFault ??= $"{path} cannot run with {command[0]}: {fault}";
        }

        var driver = database.Engine.Python.Needs;
        var missing = chosen is null ? "neither python3 nor python is on the PATH" : $"{chosen[0]}, which {origin} names, was not found";
        throw new WrapperException(
            chosen is not null && firstFault is null ? ExitCode.Usage : ExitCode.Unfit,
            firstFault ?? $"{path} needs Python, and {missing}.",
            $"Nothing was applied. Install Python 3.8 or later with {driver}, or name such an interpreter with --python."
        );
    }
}
